apiVersion: 1
datasources:
  - name: Rigwatch
    uid: rigwatch
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    user: grafana
    isDefault: true
    jsonData:
      dbName: rigwatch
      httpMode: GET
      timeInterval: 1s
    secureJsonData:
      password: $INFLUX_GRAFANA_PASSWORD
