# In no kustomization, so that `kubectl delete -k` leaves it. Deleting a Namespace deletes the volume
# claims in it, and with them every batch and result.
apiVersion: v1
kind: Namespace
metadata:
  name: taquin
  labels:
    pod-security.kubernetes.io/enforce: restricted
