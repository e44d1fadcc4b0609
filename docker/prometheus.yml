global:
  scrape_interval: 15s

scrape_configs:
  - job_name: prometheus
    static_configs:
      - targets: [localhost:9090]

remote_write:
  - url: http://gaugehouse:9201/api/v1/write

remote_read:
  - url: http://gaugehouse:9201/api/v1/read
