# A small application that serves one Prometheus metric, and logs a line for each order.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
spec:
  selector:
    matchLabels: { app: shop }
  template:
    metadata:
      labels: { app: shop }
      annotations:
        telegraf.influxdata.com/ports: '8080'
        telegraf.influxdata.com/interval: 5s
    spec:
      terminationGracePeriodSeconds: 5
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: shop
          image: node:24-bookworm-slim
          command:
            - node
            - --eval
            - |
              let orders = 0;
              setInterval(() => console.log(`took order ${++orders}`), 2000);
              process.on('SIGTERM', () => process.exit());
              http.createServer((request, response) => {
                response.end(`# TYPE shop_orders_total counter\nshop_orders_total ${orders}\n`);
              }).listen(8080);
          ports:
            - { name: metrics, containerPort: 8080 }
          resources:
            requests: { cpu: 5m, memory: 32Mi }
            limits: { memory: 128Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
