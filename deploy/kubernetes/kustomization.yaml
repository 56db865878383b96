# Replicas on PostgreSQL. The namespace and two secrets must exist: see docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: futvol
resources: [deployment.yaml, services.yaml, scaling.yaml]
labels:
  - pairs: {app.kubernetes.io/name: futvol}
    includeSelectors: true
images:
  - {name: futvol, newTag: dev}
