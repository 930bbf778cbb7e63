apiVersion: 1

datasources:
  - name: hvac-twin
    uid: hvac-twin
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    user: grafana
    isDefault: true
    jsonData:
      version: InfluxQL
      dbName: twin
      httpMode: POST
      timeInterval: 15m
    secureJsonData:
      password: $INFLUXDB_GRAFANA_PASSWORD
