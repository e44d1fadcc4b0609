# Gaugehouse with Prometheus, Telegraf and Grafana, for one machine. docs/deployment.md explains it.
# Ports are published on loopback only, since nothing here asks for a real password.
services:
  gaugehouse:
    build: .
    image: gaugehouse:local
    restart: unless-stopped
    # Time to write the recent samples out. They survive a kill too, at the price of a slower start.
    stop_grace_period: 1m
    environment:
      GAUGEHOUSE_BACKUP_DIR: ${GAUGEHOUSE_BACKUP_DIR-/backups}
      # Unset, which means embedded, unless docker/clickhouse.env gives them.
      GAUGEHOUSE_STORAGE:
      GAUGEHOUSE_RECORDS:
    ports:
      - 127.0.0.1:9201:9201
      - 127.0.0.1:6380:6380
      - 127.0.0.1:2003:2003
      - 127.0.0.1:2003:2003/udp
      - 127.0.0.1:2004:2004
      - 127.0.0.1:8089:8089
      - 127.0.0.1:8089:8089/udp
      - 127.0.0.1:8125:8125
      - 127.0.0.1:8125:8125/udp
    volumes:
      - gaugehouse:/data
      - backups:/backups

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    depends_on: [gaugehouse]
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./docker/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - prometheus:/prometheus

  telegraf:
    image: telegraf:1.36
    restart: unless-stopped
    depends_on: [gaugehouse]
    volumes:
      - ./docker/telegraf.conf:/etc/telegraf/telegraf.conf:ro

  grafana:
    image: grafana/grafana:12.2.0
    restart: unless-stopped
    depends_on: [gaugehouse]
    environment:
      GF_PLUGINS_PREINSTALL_SYNC: simpod-json-datasource
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

  clickhouse:
    profiles: [clickhouse]
    image: clickhouse/clickhouse-server:25.8
    restart: unless-stopped
    environment:
      CLICKHOUSE_USER: gaugehouse
      CLICKHOUSE_PASSWORD: local-only
    ulimits:
      nofile: { soft: 262144, hard: 262144 }
    volumes:
      - clickhouse:/var/lib/clickhouse

  postgres:
    profiles: [clickhouse]
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: gaugehouse
      POSTGRES_PASSWORD: local-only
      POSTGRES_DB: gaugehouse
    volumes:
      - postgres:/var/lib/postgresql/data

volumes:
  gaugehouse:
  backups:
  prometheus:
  grafana:
  clickhouse:
  postgres:
