# `make cluster` starts this and runs an experiment on it. See docs/cluster.md.
name: railfleet

x-service: &service
  image: railfleet
  pull_policy: never
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-health: &health
  interval: 5s
  timeout: 15s
  retries: 6
  start_period: 120s

services:
  postgres:
    <<: *service
    command: [postgres.sh]
    # The fast shutdown, which does not wait for clients.
    stop_signal: SIGINT
    shm_size: 256m
    volumes:
      - postgres:/data
      - mlflow-password:/secrets/mlflow
      - optuna-password:/secrets/optuna
      - mlflow-login:/secrets/login
    healthcheck: {<<: *health, test: [CMD, health.sh, postgres]}

  mlflow:
    <<: *service
    command: [mlflow.sh]
    depends_on:
      postgres: {condition: service_healthy}
    ports: ["127.0.0.1:${MLFLOW_HOST_PORT:-5000}:5000"]
    volumes:
      - artifacts:/data
      - mlflow-password:/secrets/mlflow:ro
      - mlflow-login:/secrets/login:ro
    healthcheck: {<<: *health, test: [CMD, health.sh, mlflow]}

  ray-head:
    <<: *service
    build: {context: .., dockerfile: docker/Dockerfile}
    command: [ray-head.sh]
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      MLFLOW_TRACKING_URI: http://mlflow:5000
    ports: ["127.0.0.1:8265:8265", "127.0.0.1:10001:10001"]
    shm_size: 512m
    volumes:
      - results:/data
      - cache:/cache
      - ray-token:/secrets/ray
      - optuna-password:/secrets/optuna:ro
      - mlflow-login:/secrets/login:ro
      - ${EXPERIMENTS:-../conf/experiments}:/experiments:ro
    healthcheck: {<<: *health, test: [CMD, health.sh, ray-head]}

  ray-worker:
    <<: *service
    # Left to itself, each worker would claim every core of the machine.
    command: [ray-worker.sh, "ray-head:6379", --num-cpus, "${WORKER_CPUS:-1}"]
    depends_on:
      ray-head: {condition: service_healthy}
    deploy:
      replicas: ${WORKERS:-2}
    shm_size: 512m
    volumes:
      - cache:/cache
      - ray-token:/secrets/ray:ro
    healthcheck: {<<: *health, test: [CMD, health.sh, ray-worker]}

volumes:
  postgres:
  artifacts:
  results:
  cache:
  ray-token:
  mlflow-login:
  mlflow-password:
  optuna-password:
