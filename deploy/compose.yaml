# The twin, a broker, InfluxDB and Grafana. docs/guide/going-live.md takes you through it.
name: hvac-twin

x-service: &service
  restart: unless-stopped
  logging:
    driver: local
  security_opt: ["no-new-privileges:true"]

x-twin: &twin
  <<: *service
  build: ..
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]

services:
  twin:
    <<: *twin
    environment:
      MQTT_USERNAME: twin
      MQTT_PASSWORD: ${MQTT_TWIN_PASSWORD:?run ./make-env.sh}
      INFLUXDB_PASSWORD: ${INFLUXDB_TWIN_PASSWORD:?run ./make-env.sh}
      WEB_TOKEN: ${WEB_TOKEN:?run ./make-env.sh}
      ALERT_URL: ${ALERT_URL:-}
      WEBHOOK_SECRET: ${WEBHOOK_SECRET:-}
    ports: ["${WEB_ADDRESS:-127.0.0.1}:8080:8080"]
    volumes: ["./site:/site:ro", "twin:/data"]
    stop_grace_period: 20s
    # Ready means subscribed, which the simulator has to wait for.
    healthcheck:
      test:
        - CMD
        - python3
        - -c
        - from urllib.request import *; build_opener(ProxyHandler({})).open("http://127.0.0.1:8080/readyz")
    depends_on: [mosquitto, influxdb]

  # 16 days of history with a fault in the last few, then two weeks in real time.
  simulator:
    <<: *twin
    profiles: [simulator]
    restart: "no"
    init: true
    command:
      - simulate
      - site.toml
      - --mqtt
      - --start=16 days ago
      - --days=30
      - --weather=tropical
      - --fault=example-chiller:condenser_fouling=0.4@12+2
    environment:
      MQTT_USERNAME: bms
      MQTT_PASSWORD: ${MQTT_BMS_PASSWORD:?run ./make-env.sh}
      HVAC_TWIN_CACHE: /tmp/cache
    volumes: ["./site:/site:ro"]
    healthcheck:
      disable: true
    depends_on:
      twin:
        condition: service_healthy

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.22
    command: [sh, /etc/mosquitto/start.sh]
    environment:
      MQTT_BMS_PASSWORD: ${MQTT_BMS_PASSWORD:?run ./make-env.sh}
      MQTT_TWIN_PASSWORD: ${MQTT_TWIN_PASSWORD:?run ./make-env.sh}
    ports: ["${MQTT_ADDRESS:-127.0.0.1}:1883:1883"]
    volumes: ["./mosquitto:/etc/mosquitto:ro", "mosquitto:/mosquitto/data"]

  influxdb:
    <<: *service
    image: influxdb:1.11.8
    environment:
      INFLUXDB_DB: twin
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DATA_INDEX_VERSION: tsi1
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run ./make-env.sh}
      INFLUXDB_WRITE_USER: twin
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUXDB_TWIN_PASSWORD:?run ./make-env.sh}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run ./make-env.sh}
    volumes: ["influxdb:/var/lib/influxdb"]

  grafana:
    <<: *service
    image: grafana/grafana:12.3.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ./make-env.sh}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
      INFLUXDB_GRAFANA_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run ./make-env.sh}
    ports: ["${WEB_ADDRESS:-127.0.0.1}:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on: [influxdb]

volumes:
  twin:
  mosquitto:
  influxdb:
  grafana:
