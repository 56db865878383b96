apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: futvol
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: futvol}
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: futvol
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: futvol}
