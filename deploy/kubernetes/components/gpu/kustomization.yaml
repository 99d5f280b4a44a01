# Gives each worker an NVIDIA GPU. The image must be built with GPU=1: see docs/gpu.md.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: worker.yaml
