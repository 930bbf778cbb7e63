#!/bin/sh
# Makes the password file from the environment, then runs the broker.
set -eu
umask 077
cd /mosquitto/data
rm -f passwords acl
printf 'bms:%s\ntwin:%s\n' "$MQTT_BMS_PASSWORD" "$MQTT_TWIN_PASSWORD" >passwords
mosquitto_passwd -U passwords
cp /etc/mosquitto/acl acl
chown mosquitto:mosquitto . passwords acl
exec mosquitto -c /etc/mosquitto/mosquitto.conf
