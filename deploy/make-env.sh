#!/bin/sh
# Writes .env beside this script, with a new random value for every password.
set -eu
cd "$(dirname "$0")"
if [ -e .env ]; then
    echo "$PWD/.env exists, and has been left as it is." >&2
    exit 1
fi
umask 077
{
    for name in WEB_TOKEN GRAFANA_ADMIN_PASSWORD MQTT_BMS_PASSWORD MQTT_TWIN_PASSWORD \
        INFLUXDB_ADMIN_PASSWORD INFLUXDB_TWIN_PASSWORD INFLUXDB_GRAFANA_PASSWORD; do
        echo "$name=$(od -An -N20 -tx1 /dev/urandom | tr -d ' \n')"
    done
    echo "WEBHOOK_SECRET=whsec_$(head -c 33 /dev/urandom | base64)"
    echo "# Where alerts go. Keep the quotes."
    echo "ALERT_URL=''"
    echo "# 0.0.0.0 opens the broker, or the page and Grafana, to the network."
    echo "MQTT_ADDRESS=127.0.0.1"
    echo "WEB_ADDRESS=127.0.0.1"
} >.env
echo "Wrote $PWD/.env."
