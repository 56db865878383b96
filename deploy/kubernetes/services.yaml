apiVersion: v1
kind: Service
metadata:
  name: futvol
spec:
  ports:
    - {name: http, port: 8080, targetPort: http}
---
# For Prometheus to find each pod, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: futvol-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  ports:
    - {name: http, port: 8080, targetPort: http}
