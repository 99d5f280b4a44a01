# The one place that names the image: set it to where you pushed yours.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
images:
  - name: taquin
    newName: taquin
    newTag: 0.2.0
