# One image for every service. Build from the project's root: docker build -f docker/Dockerfile -t railfleet .
FROM python:3.11-slim-bookworm

# Debian keeps only the newest build of a package, so a pinned one would soon be gone.
# hadolint ignore=DL3008
RUN mkdir -p /etc/postgresql-common/createcluster.d \
    && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/none.conf \
    && apt-get update \
    && apt-get install -y --no-install-recommends postgresql-15 wget \
    && rm -rf /var/lib/apt/lists/*

# The dependencies have a layer of their own, which an edit to the code leaves alone.
WORKDIR /opt/railfleet/source
COPY pyproject.toml constraints.txt ./
# The base has no bytecode and its user can write none, and Ray gives its agents only seconds to start.
RUN python -m compileall -q -x 'tests?/' /usr/local/lib/python3.11 \
    && python -c 'import tomllib; p = tomllib.load(open("pyproject.toml", "rb"))["project"]; extra = p["optional-dependencies"]; print(*p["dependencies"], *extra["postgres"], *extra["nsga2"], sep="\n")' >requirements.txt \
    && pip install --no-cache-dir -c constraints.txt -r requirements.txt

COPY . .
# A new volume takes its owner from the folder that it covers.
RUN pip install --no-cache-dir --no-deps . \
    && cp -r docker/scripts /opt/railfleet/scripts \
    && chmod -R a+rX /opt/railfleet/scripts \
    && useradd --uid 10001 --user-group --create-home railfleet \
    && install -d -o railfleet -g railfleet /data /cache /secrets/ray /secrets/mlflow /secrets/optuna /secrets/login \
    && echo '{}' >/home/railfleet/ray_bootstrap_config.yaml

# No telemetry, also for commands that start without the scripts.
ENV PATH=/opt/railfleet/scripts:$PATH \
    HOME=/home/railfleet \
    RAILFLEET_STORE=/data/results \
    RAILFLEET_CACHE=/cache \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL="" \
    MLFLOW_DISABLE_TELEMETRY=true \
    MLFLOW_MODEL_CATALOG_URI=""

USER 10001:10001
WORKDIR /data
CMD ["railfleet", "--help"]
