# The seven made-up ranges of sishen.yaml and 23 more, to time `risk` with many inputs.
extends: sishen.yaml
uncertain:
  - {set: sections.Salkor-L1.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L1-L2.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L2-L3.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L3-L4.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L4-L5.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L5-L6.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L6-L7.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L7-L8.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L8-L9.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L9-L10.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L10-L11.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L11-L12.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L12-L13.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L13-L14.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L14-L15.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L15-L16.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L16-L17.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L17-L18.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L18-L19.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: sections.L19-Erts.length_km, factor: {min: 0.9, max: 1.1}}
  - {set: classes.*.stop_penalty, factor: {min: 0.5, max: 1.5}}
  - {set: disturbances.track fault.every, factor: {min: 0.5, max: 2}}
  - {set: disturbances.tippler fault.every, factor: {min: 0.5, max: 2}}
