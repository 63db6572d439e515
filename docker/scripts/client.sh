#!/bin/bash
# Runs a command, such as `railfleet run quick`, with the stack's secrets in its environment.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

use_ray
use_optuna_database
use_mlflow_login
exec "$@"
