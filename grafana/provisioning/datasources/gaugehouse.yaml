# Both datasources, for a server whose host name is `gaugehouse`.
# If it needs a token, put one that may read into Grafana's environment as GAUGEHOUSE_TOKEN.
apiVersion: 1
datasources:
  - name: Gaugehouse PromQL
    uid: gaugehouse-promql
    type: prometheus
    access: proxy
    url: http://gaugehouse:9201
    isDefault: true
    basicAuth: true
    basicAuthUser: grafana
    secureJsonData:
      basicAuthPassword: $GAUGEHOUSE_TOKEN
    jsonData:
      httpMethod: POST
      prometheusType: Prometheus
      prometheusVersion: 3.14.0
      timeInterval: 15s
      manageAlerts: false

  # Needs the plugin simpod-json-datasource.
  - name: Gaugehouse
    uid: gaugehouse
    type: simpod-json-datasource
    access: proxy
    url: http://gaugehouse:9201/grafana
    basicAuth: true
    basicAuthUser: grafana
    secureJsonData:
      basicAuthPassword: $GAUGEHOUSE_TOKEN
    jsonData:
      defaultEditorMode: builder
