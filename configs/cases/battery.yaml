# A two-hour battery that sells energy and two reserve products, on made-up prices.
format: 1
history: {format: sample-prices, forecaster: recent}
products:
  - {name: RRS, direction: up, history: {column: RRS}}
  - {name: REGDN, direction: down, history: {column: REGDN}}
clearing: joint
unit:
  capacity: 100
  cost: {linear: 5}
  products: {RRS: 50, REGDN: 50}
  storage:
    energy: 200
    efficiency: {charge: 0.92, discharge: 0.92}
    initial: 100
