# For openapi-python-client, which needs to be told that these are plain bytes.
content_type_overrides:
  text/csv: application/octet-stream
  application/zip: application/octet-stream
  application/offset+octet-stream: application/octet-stream
  application/openmetrics-text: text/plain
  "*/*": application/octet-stream
post_hooks: []
