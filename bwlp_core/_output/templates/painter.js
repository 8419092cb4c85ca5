// Draws one network on a canvas. Places are flat lists x, y, x, y; maps/browser.py describes the data.

class Painter {
  constructor(data, network, canvas) {
    this.data = data;
    this.network = network;
    this.crowd = data.crowds[network.crowd];
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    const demand = this.crowd.demand;
    const mean = demand.reduce((sum, value) => sum + value, 0) / demand.length;
    this.weights = demand.map(value => mean ? Math.sqrt(0.3 + 0.7 * Math.min(value / mean, 25)) : 1);
    this.largestFirst = [...demand.keys()].sort((a, b) => demand[b] - demand[a] || a * 0.618 % 1 - b * 0.618 % 1);
    this.parts = new Map();
    for (const [customer, warehouse, share] of network.parts) {
      this.parts.set(customer, [...this.parts.get(customer) ?? [], [warehouse, share]]);
    }
  }

  // `view` has the centre and the zoom. At zoom 1 everything fits, with a margin.
  look(view) {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
    this.scale = view.zoom * Math.min(this.width / this.data.size[0], this.height / this.data.size[1]) / 1.12;
    this.left = this.width / 2 - view.x * this.scale;
    this.top = this.height / 2 - view.y * this.scale;
    const count = this.network.warehouses.names.length;
    this.marker = Math.max(5, Math.min(13, Math.sqrt(0.6 * this.width * view.zoom / Math.sqrt(count + 5))));
  }

  x(places, index) { return this.left + places[2 * index] * this.scale; }
  y(places, index) { return this.top + places[2 * index + 1] * this.scale; }

  isInView(places, index) {
    const x = this.x(places, index), y = this.y(places, index);
    return x > -8 && y > -8 && x < this.width + 8 && y < this.height + 8;
  }

  serves(warehouse, customer) {
    return this.network.server[customer] === warehouse || !!this.parts.get(customer)?.some(([w]) => w === warehouse);
  }

  // `picked` is a warehouse, -1 for one that this network lacks, or null for none.
  paint(picked) {
    const {pen, canvas} = this, ratio = devicePixelRatio;
    canvas.width = this.width * ratio;
    canvas.height = this.height * ratio;
    pen.scale(ratio, ratio);
    pen.lineJoin = "round";
    this.paintLand();
    const seen = this.largestFirst.filter(customer => this.isInView(this.crowd.places, customer));
    const radius = Math.max(0.6, Math.min(3.2, this.width / 170, this.width / 7 / Math.sqrt(seen.length + 1)));
    const isPicked = customer => picked === null || this.serves(picked, customer);
    const isFew = this.largestFirst.length <= this.data.mostLines;
    this.paintDots(seen.filter(customer => !isPicked(customer)), radius, 0.15);
    this.paintLines((isFew ? this.largestFirst : seen).filter(isPicked).slice(0, this.data.mostLines), picked);
    this.paintDots(seen.filter(isPicked), radius, 0.7);
    this.paintSites(picked);
  }

  paintLand() {
    const {pen, data: {land, colours}} = this;
    if (!land) return;
    pen.fillStyle = colours.sea;
    pen.fillRect(0, 0, this.width, this.height);
    pen.beginPath();
    for (const ring of land) {
      pen.moveTo(this.x(ring, 0), this.y(ring, 0));
      for (let index = 1; index < ring.length / 2; index++) pen.lineTo(this.x(ring, index), this.y(ring, index));
    }
    Object.assign(pen, {fillStyle: colours.land, strokeStyle: colours.border, lineWidth: 0.7});
    pen.fill();
    pen.stroke();
  }

  paintDots(customers, radius, opacity) {
    const {pen, network, crowd: {places}} = this;
    pen.globalAlpha = opacity;
    for (const [colour, own] of grouped(customers, customer => network.warehouses.colours[network.server[customer]])) {
      pen.fillStyle = colour;
      for (const customer of own) {
        const x = this.x(places, customer), y = this.y(places, customer), size = radius * this.weights[customer];
        if (size < 1.5) {
          pen.fillRect(x - size, y - size, 2 * size, 2 * size);  // far quicker, and it looks the same
        } else {
          pen.beginPath();
          pen.arc(x, y, size, 0, 2 * Math.PI);
          pen.fill();
        }
      }
    }
  }

  paintLines(customers, picked) {
    const {pen, network: {warehouses, server}} = this;
    const isCrowded = customers.length >= this.data.mostLines;
    for (const customer of customers) {
      const parts = this.parts.get(customer);
      pen.setLineDash(parts ? [2, 3] : []);
      pen.globalAlpha = parts ? 1 : isCrowded ? 0.25 : 0.45;
      pen.lineWidth = parts ? 1.8 : 0.8;
      for (const [warehouse] of parts ?? [[server[customer]]]) {
        if (picked !== null && warehouse !== picked) continue;
        pen.strokeStyle = warehouses.colours[warehouse];
        this.line(warehouses.places, warehouse, this.crowd.places, customer);
      }
    }
  }

  // A line goes the short way round the Earth: out by one edge of the map, and in again by the other.
  line(starts, start, ends, end) {
    const pen = this.pen, around = this.data.aroundTheEarth * this.scale;
    const [x1, y1, x2, y2] = [this.x(starts, start), this.y(starts, start), this.x(ends, end), this.y(ends, end)];
    const shift = around && Math.abs(x2 - x1) > around / 2 + 1 ? Math.sign(x2 - x1) * around : 0;
    pen.beginPath();
    pen.moveTo(x1, y1);
    pen.lineTo(x2 - shift, y2);
    if (shift) {
      pen.moveTo(x1 + shift, y1);
      pen.lineTo(x2, y2);
    }
    pen.stroke();
  }

  paintSites(picked) {
    const {pen, marker, network: {warehouses, closed, suppliers, legs}, data: {colours}} = this;
    const square = (places, index, side) => [this.x(places, index) - side / 2, this.y(places, index) - side / 2, side, side];
    Object.assign(pen, {globalAlpha: 1, strokeStyle: colours.ink, lineWidth: 1.2});
    pen.setLineDash([6, 4]);
    for (let index = 0; index < legs.length / 2; index += 2) this.line(legs, index, legs, index + 1);
    pen.setLineDash([]);
    const seen = [...closed.names.keys()].filter(index => this.isInView(closed.places, index));
    const side = Math.max(1, Math.min(0.6 * marker, this.width / 8 / Math.sqrt(seen.length + 1)));
    Object.assign(pen, {strokeStyle: colours.grey, lineWidth: Math.min(1, side / 4)});
    for (const index of seen) pen.strokeRect(...square(closed.places, index, side));
    Object.assign(pen, {fillStyle: colours.ink, strokeStyle: colours.ink, lineWidth: 1.5});
    for (const index of suppliers.names.keys()) {
      const [x, y, size] = square(suppliers.places, index, marker + 2);
      pen.fill(new Path2D(`M${x} ${y + size}h${size}l${-size / 2} ${-size}z`));
    }
    for (const [index, colour] of warehouses.colours.entries()) {
      const box = square(warehouses.places, index, marker + (index === picked ? 4 : 0));
      Object.assign(pen, {fillStyle: colour, globalAlpha: picked === null || index === picked ? 1 : 0.45});
      pen.fillRect(...box);
      pen.strokeRect(...box);
    }
  }
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
