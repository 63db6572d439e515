#!/bin/bash
# Joins the head at HOST:PORT, the first argument. Further arguments go to `ray start`.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

start_ray_node --address "${1:?the address of the head is missing}" "${@:2}"
