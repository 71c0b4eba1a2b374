extends: chain.yaml
name: Variant
edits:
  - {add_siding: Plain, length_m: 1800}
  - {add_consist: Coal}
  - {set: sections.Hills.speed_kmh, to: 70}
