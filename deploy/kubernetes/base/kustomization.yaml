# It needs ../namespace.yaml to be applied first.
# The pods wait for the Secret taquin-tokens, which you create: see docs/kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: taquin
resources:
  - coordinator.yaml
  - worker.yaml
  - priority.yaml
  - network-policy.yaml
components:
  - ../image
