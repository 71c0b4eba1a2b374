candidates:
  - {name: Consist, add_consist: Coal, cost: 25000000, cost_a_year: 2000000, most: 2}
  - {name: Larger wagons, set: fleets.Coal.payload_t, to: 8800, cost: 35000000}
