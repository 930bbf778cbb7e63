#!/bin/sh
# Sets up Debian's or Ubuntu's Mosquitto as Compose sets up its own: the BMS publishes as `bms`, and
# the twin only reads, as `twin`. Run it as root, and again after changing .env.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
etc=/etc/mosquitto
[ -d "$etc/conf.d" ] || { echo "Install Mosquitto first: apt install mosquitto" >&2; exit 1; }
[ -r "$here/.env" ] || { echo "Run $here/make-env.sh first." >&2; exit 1; }
. "$here/.env"

umask 027
printf 'bms:%s\ntwin:%s\n' "$MQTT_BMS_PASSWORD" "$MQTT_TWIN_PASSWORD" >"$etc/hvac-twin.passwords"
mosquitto_passwd -U "$etc/hvac-twin.passwords"
cp "$here/mosquitto/acl" "$etc/hvac-twin.acl"
chown mosquitto:mosquitto "$etc/hvac-twin.passwords" "$etc/hvac-twin.acl"

# The package's own file says where messages are kept, and Mosquitto refuses to be told twice.
umask 022
sed -e '/^persistence/d' -e "s|/mosquitto/data/|$etc/hvac-twin.|" -e "/^listener /s|\$| $MQTT_ADDRESS|" \
    "$here/mosquitto/mosquitto.conf" >"$etc/conf.d/hvac-twin.conf"
systemctl restart mosquitto
echo "Mosquitto listens on $MQTT_ADDRESS. Have the BMS publish as bms, with MQTT_BMS_PASSWORD."
