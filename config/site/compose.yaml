# A broker, a database and a fleet dashboard for all the benches of a site. See docs/site.md.
name: rigwatch-site

services:
  mosquitto:
    image: eclipse-mosquitto:2.0.21
    restart: unless-stopped
    user: mosquitto
    command:
      - sh
      - -c
      - sh /site/logins.sh /mosquitto/data/passwords && exec mosquitto -c /site/mosquitto.conf
    environment:
      MQTT_LOGINS: ${MQTT_LOGINS:?give NAME:PASSWORD for each bench, with spaces between}
    ports: ["1883:1883"]
    volumes:
      - ./mosquitto:/site:ro
      - mosquitto:/mosquitto/data
    stop_grace_period: 1m # It saves its queues as it stops.

  influxdb:
    image: influxdb:1.8.10
    restart: unless-stopped
    environment:
      INFLUXDB_DB: rigwatch
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?choose a password}
      INFLUXDB_WRITE_USER: bench
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUX_BENCH_PASSWORD:?choose a password}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_GRAFANA_PASSWORD:?choose a password}
    ports: ["8086:8086"]
    volumes:
      - influxdb:/var/lib/influxdb

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?choose a password}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /site/fleet.json
      INFLUX_GRAFANA_PASSWORD: ${INFLUX_GRAFANA_PASSWORD:?choose a password}
    ports: ["3000:3000"]
    volumes:
      - ./grafana/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/fleet.json:/site/fleet.json:ro
      - grafana:/var/lib/grafana

volumes:
  mosquitto:
  influxdb:
  grafana:
