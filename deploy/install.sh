#!/bin/sh
# Installs the twin as a systemd service, with a site file, the secrets in .env, and the store that
# a trial left beside the site file. Run it as root, and again to upgrade or to apply either file.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
repository=$(dirname "$here")
site=${1:?name the site file, as in: $0 site.toml}
bin=/opt/hvac-twin/bin etc=/etc/hvac-twin data=/var/lib/hvac-twin cache=/var/cache/hvac-twin
[ -r "$site" ] || { echo "Cannot read $site. \`hvac-twin init\` writes a site file." >&2; exit 1; }
[ -r "$here/.env" ] || { echo "Run $here/make-env.sh first." >&2; exit 1; }

umask 022
id hvac-twin >/dev/null 2>&1 || useradd --system --user-group --shell /usr/sbin/nologin hvac-twin
python3 -m venv /opt/hvac-twin
"$bin/pip" install --quiet --constraint "$repository/constraints.txt" \
    "${repository}[bacnet,modbus,sparkplug,haystack,opcua]"
"$bin/hvac-twin" check "$site" >/dev/null

trial=$(dirname "$site")/twin-data
[ -e "$trial/twin.db" ] && [ ! -e "$data/twin.db" ] || trial=
if [ -n "$trial" ] && "$bin/hvac-twin" status "$site" --data-dir "$trial" --json | grep -q '"running": true'; then
    echo "Stop \`hvac-twin run\` first: two copies of a store would share one MQTT session." >&2
    exit 1
fi

install -d -m 750 -g hvac-twin "$etc"
install -d -m 750 -o hvac-twin -g hvac-twin "$data" "$cache"
[ "$site" -ef "$etc/site.toml" ] || install -m 640 -g hvac-twin "$site" "$etc/site.toml"
install -m 600 "$here/.env" "$etc/secrets.env"
install -m 755 "$here/hvac-twin-service" /usr/local/bin/hvac-twin-service
install -m 644 "$here/hvac-twin.service" /etc/systemd/system/hvac-twin.service
if [ -n "$trial" ]; then
    "$bin/hvac-twin" backup "$site" "$data/trial.db" --data-dir "$trial" --force
    chown hvac-twin:hvac-twin "$data/trial.db"
    /usr/local/bin/hvac-twin-service restore "$etc/site.toml" "$data/trial.db"
    rm "$data/trial.db"
fi

systemctl daemon-reload
systemctl enable hvac-twin
systemctl restart hvac-twin
echo "Started. Its log: journalctl -u hvac-twin. Copy any file that the site file names to $etc."
