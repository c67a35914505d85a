apiVersion: 1
providers:
  - name: Rigwatch
    type: file
    options:
      path: /site
