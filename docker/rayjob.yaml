# An experiment on Kubernetes, for KubeRay 1.6 or later. See docs/cluster.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: railfleet-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: railfleet
spec:
  # The store outlives the cluster, so a second try computes only what is missing.
  entrypoint: railfleet run paper --cluster auto --resume
  backoffLimit: 2
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions: {mode: token}
    # KubeRay submits the job only once all `replicas` run. So it starts with one, and the autoscaler adds those that fit.
    enableInTreeAutoscaling: true
    autoscalerOptions:
      version: v2
      # A new worker must compile the searches again, so an idle one is kept for a while.
      idleTimeoutSeconds: 300
      securityContext: &container-security
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
    headGroupSpec:
      serviceType: ClusterIP
      # For the autoscaler, which cannot see what the script passes.
      rayStartParams: {num-cpus: "0"}
      template:
        metadata: &own-command
          annotations: {ray.io/overwrite-container-cmd: "true"}
        spec:
          securityContext: &pod-security
            runAsNonRoot: true
            runAsUser: 10001
            fsGroup: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: ray-head
              # Replace with the name under which you pushed the image.
              image: &image railfleet:0.4.0
              # The autoscaler's container takes the place of Ray's monitor.
              command: [ray-head.sh, --no-monitor]
              securityContext: *container-security
              env:
                - &node-address
                  name: RAILFLEET_NODE_ADDRESS
                  valueFrom:
                    fieldRef: {fieldPath: status.podIP}
              # MLFLOW_TRACKING_URI and RAILFLEET_STORAGE. Without them, both databases are in the store.
              envFrom:
                - secretRef: {name: railfleet-servers, optional: true}
              ports:
                - {name: gcs-server, containerPort: 6379}
                - {name: dashboard, containerPort: 8265}
              readinessProbe: &head-probe
                exec: {command: [health.sh, ray-head]}
                timeoutSeconds: 15
                failureThreshold: 12
              livenessProbe: *head-probe
              resources:
                requests: {cpu: "2", memory: 6Gi}
                limits: {cpu: "2", memory: 6Gi}
              volumeMounts:
                - {name: results, mountPath: /data}
          volumes:
            - name: results
              persistentVolumeClaim: {claimName: railfleet-results}
    workerGroupSpecs:
      - groupName: workers
        replicas: 1
        minReplicas: 1
        maxReplicas: 8
        rayStartParams: {}
        template:
          metadata: *own-command
          spec:
            automountServiceAccountToken: false
            securityContext: *pod-security
            containers:
              - name: ray-worker
                image: *image
                # KubeRay sets RAY_ADDRESS.
                command: [ray-worker.sh, $(RAY_ADDRESS), --num-cpus, $(WORKER_CPUS)]
                securityContext: *container-security
                env:
                  - *node-address
                  - name: WORKER_CPUS
                    valueFrom:
                      resourceFieldRef: {resource: limits.cpu}
                readinessProbe: &worker-probe
                  exec: {command: [health.sh, ray-worker]}
                  timeoutSeconds: 15
                  failureThreshold: 12
                livenessProbe: *worker-probe
                resources:
                  requests: {cpu: "4", memory: 6Gi}
                  limits: {cpu: "4", memory: 6Gi}
  # The pod that submits the job inherits nothing from the head but its image. KubeRay adds the command and the token.
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext: *pod-security
      containers:
        - name: ray-job-submitter
          image: *image
          securityContext: *container-security
          resources:
            requests: {cpu: 500m, memory: 200Mi}
            limits: {cpu: "1", memory: 1Gi}
