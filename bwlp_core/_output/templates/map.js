// Makes each map live: zoom, pan, labels, tooltips, and picking out a warehouse. Maps side by side move together.
// Names reach the page only through textContent.

const MOST_ZOOM = 400, MOST_LABELS = 120, LONGEST_LABEL = 26;
const LABEL_SPOTS = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const maps = [];
const view = {x: 0, y: 0, zoom: 1, picked: null};
let isDrawingDue = false;

function add(parent, tag, className = "", textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), {className, textContent}));
}

function drawAll() {
  isDrawingDue = false;
  for (const map of maps) map.draw();
  for (const row of document.querySelectorAll("tr[data-warehouse]")) {
    row.classList.toggle("picked", Number(row.dataset.warehouse) === maps[0].picked);
  }
}

function change(changes) {
  Object.assign(view, changes);
  const room = maps[0].painter.data.size.map(side => side / 2 * (1 - 1 / view.zoom ** 2));
  view.x = Math.max(-room[0], Math.min(room[0], view.x));
  view.y = Math.max(-room[1], Math.min(room[1], view.y));
  for (const map of maps) map.painter.look(view);
  if (!isDrawingDue) requestAnimationFrame(drawAll);
  isDrawingDue = true;
}

class LiveMap {
  constructor(holder, data, network) {
    const live = Object.assign(document.createElement("div"), {className: "live"});
    holder.prepend(live);
    this.box = add(live, "div", "view");
    this.canvas = Object.assign(add(this.box, "canvas"), {tabIndex: 0, role: "img", ariaLabel: "Map of who serves whom"});
    this.labels = add(this.box, "div", "labels");
    this.tooltip = Object.assign(add(this.box, "div", "tooltip"), {hidden: true});
    this.network = network;
    this.painter = new Painter(data, network, this.canvas);
    this.pointers = new Map();
    const shape = data.size[1] / data.size[0];
    const [least, most] = holder.clientWidth < 640 ? [0.75, 1.3] : [0.45, 0.75];
    this.box.style.aspectRatio = 1 / Math.max(least, Math.min(most, shape));
    this.addButtons();
    this.addKey(add(live, "div", "key"), data.colours);
    this.listen();
  }

  get picked() {
    return view.picked === null ? null : this.network.warehouses.names.indexOf(view.picked);
  }

  pick(warehouse) {
    change({picked: warehouse === null || warehouse === this.picked ? null : this.network.warehouses.names[warehouse]});
  }

  draw() {
    this.painter.look(view);
    if (!this.painter.width) return;
    this.box.classList.toggle("zoomed", view.zoom > 1);
    this.painter.paint(this.picked);
    this.placeLabels();
  }

  addButtons() {
    const buttons = add(this.box, "div", "zoom");
    for (const [sign, title, factor] of [["+", "Zoom in", 2], ["−", "Zoom out", 0.5], ["⌂", "Show all", 0]]) {
      Object.assign(add(buttons, "button", "", sign), {title, ariaLabel: title, onclick: () => this.zoom(factor)});
    }
  }

  addKey(key, colours) {
    const {warehouses: {colours: [colour]}, closed, parts, suppliers} = this.network;
    for (const [sign, tint, text, applies] of [
      ["■", colour, "Warehouse", true],
      ["□", colours.grey, "Closed site", closed.names.length],
      ["●", colour, "Customer, by demand", true],
      ["┄", colour, "Part of its demand", parts.length],
      ["▲", colours.ink, "Supplier", suppliers.names.length],
    ]) {
      if (!applies) continue;
      const entry = add(key, "span");
      add(entry, "b", "", sign).style.color = tint;
      entry.append(text);
    }
    add(key, "span", "", "Scroll or pinch to zoom, drag to pan, and click a warehouse to pick out its customers.");
  }

  // The point at (x, y) of the canvas stays where it is.
  zoom(factor, x = this.painter.width / 2, y = this.painter.height / 2) {
    const {width, height, scale} = this.painter;
    const zoom = Math.max(1, Math.min(MOST_ZOOM, view.zoom * factor)), part = (1 - view.zoom / zoom) / scale;
    change({zoom, x: view.x + (x - width / 2) * part, y: view.y + (y - height / 2) * part});
  }

  pan(across, down) {
    change({x: view.x - across / this.painter.scale, y: view.y - down / this.painter.scale});
  }

  listen() {
    const {canvas, pointers} = this;
    const at = event => {
      const {left, top} = canvas.getBoundingClientRect();
      return [event.clientX - left, event.clientY - top];
    };
    canvas.addEventListener("wheel", event => {
      if (view.zoom === 1 && event.deltaY >= 0) return;  // the page scrolls on
      event.preventDefault();
      this.tooltip.hidden = true;
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.003)), ...at(event));
    }, {passive: false});
    canvas.onpointerdown = event => {
      pointers.set(event.pointerId, at(event));
      this.dragged = 0;
      if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = event => pointers.has(event.pointerId) ? this.drag(event.pointerId, at(event)) : this.tell(...at(event));
    canvas.onpointerup = canvas.onpointercancel = event => pointers.delete(event.pointerId);
    canvas.onpointerleave = event => { this.tooltip.hidden ||= event.pointerType === "mouse"; };
    canvas.ondblclick = event => this.zoom(2, ...at(event));
    canvas.onclick = event => {
      if (this.dragged > 5) return;
      const found = this.tell(...at(event));
      if (!found || found.kind === "warehouses") this.pick(found ? found.index : null);
    };
    const keys = {
      "+": () => this.zoom(2), "-": () => this.zoom(0.5), Escape: () => this.pick(null),
      ArrowLeft: () => this.pan(60, 0), ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60), ArrowDown: () => this.pan(0, -60),
    };
    canvas.onkeydown = event => {
      if (!(event.key in keys) || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key]();
    };
  }

  // One finger pans, and two zoom.
  drag(pointer, [x, y]) {
    const [fromX, fromY] = this.pointers.get(pointer);
    this.pointers.set(pointer, [x, y]);
    this.dragged += Math.hypot(x - fromX, y - fromY);
    this.tooltip.hidden = true;
    const other = [...this.pointers].find(([id]) => id !== pointer)?.[1];
    if (!other) return this.pan(x - fromX, y - fromY);
    this.zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(fromX - other[0], fromY - other[1]) || 1), ...other);
  }

  // The nearest place of each kind that is in reach, the nearest first. A warehouse wins inside its own square.
  placesAt(x, y) {
    const {painter, network} = this, found = [];
    for (const kind of ["warehouses", "suppliers", "customers", "closed"]) {
      const {names, places} = kind === "customers" ? painter.crowd : network[kind];
      let nearest = {distance: 14};
      for (let index = 0; index < names.length; index++) {
        const distance = Math.sqrt((painter.x(places, index) - x) ** 2 + (painter.y(places, index) - y) ** 2);
        if (distance < nearest.distance) nearest = {kind, index, name: names[index], distance};
      }
      if (kind === "warehouses" || kind === "suppliers") nearest.distance -= painter.marker * 0.7;
      if (nearest.kind) found.push(nearest);
    }
    return found.sort((a, b) => a.distance - b.distance);
  }

  describe({kind, index, name}) {
    const {network, painter} = this, figure = value => value.toLocaleString("en", {maximumSignificantDigits: 15});
    if (kind === "closed") return [name, "Closed site"];
    if (kind === "suppliers") return [name, "Supplier"];
    if (kind === "warehouses") {
      return [name, ...network.facts.filter(([, cells]) => cells[index]).map(([label, cells]) => `${label}: ${cells[index]}`)];
    }
    const names = network.warehouses.names, parts = painter.parts.get(index);
    const far = network.distance ? `, ${figure(network.distance[index])}${network.unit ? " km" : ""} away` : "";
    const sources = parts?.map(([warehouse, share]) => `${(100 * share).toFixed(1)}% from ${names[warehouse]}`);
    return [name, `Demand: ${figure(painter.crowd.demand[index])}`, ...sources ?? [`From ${names[network.server[index]]}${far}`]];
  }

  // A site and a customer often share a spot, and the tooltip then names both.
  tell(x, y) {
    const {tooltip, painter} = this, [found, ...others] = this.placesAt(x, y);
    tooltip.hidden = !found;
    this.canvas.style.cursor = found?.kind === "warehouses" ? "pointer" : "";
    if (!found) return null;
    const hidden = others.filter(other => other.distance < found.distance + (found.distance < 0 ? painter.marker : 1));
    const titles = {warehouses: "Warehouse", suppliers: "Supplier", customers: "Customer", closed: "Closed site"};
    tooltip.replaceChildren();
    for (const line of this.describe(found)) add(tooltip, "div", "", line);
    for (const {kind, name} of hidden) add(tooltip, "div", "", `${titles[kind]} here: ${name}`);
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
    tooltip.style.left = beside(x, tooltip.offsetWidth, painter.width);
    tooltip.style.top = beside(y, tooltip.offsetHeight, painter.height);
    return found;
  }

  // The busiest warehouses first, each at the first free spot around it; one with no room gets no label.
  placeLabels() {
    const {painter, picked, network: {warehouses, suppliers}} = this, radius = painter.marker / 2 + 1;
    const inView = ({names, places}, kind) => [...names.keys()].filter(index => painter.isInView(places, index))
      .map(index => ({index, kind, name: names[index], x: painter.x(places, index), y: painter.y(places, index)}));
    const rank = ({index}) => index === picked ? Number.MAX_VALUE : warehouses.demand[index];
    const sites = [...inView(warehouses, "").sort((a, b) => rank(b) - rank(a)), ...inView(suppliers, "supplier")];
    const taken = sites.map(({x, y}) => [x - radius, y - radius, 2 * radius, 2 * radius]);
    taken.push([painter.width - 44, 0, 44, 116]);  // the buttons
    const isFree = ([x, y, width, height]) => x >= 0 && y >= 0 && x + width <= painter.width && y + height <= painter.height
      && !taken.some(box => x < box[0] + box[2] && box[0] < x + width && y < box[1] + box[3] && box[1] < y + height);
    this.labels.replaceChildren();
    painter.pen.font = "600 12px system-ui, sans-serif";
    for (const {kind, name, x, y} of sites.slice(0, MOST_LABELS)) {
      const text = name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;
      const width = painter.pen.measureText(text).width + 6, height = 16;
      const box = LABEL_SPOTS.map(([across, down]) => [
        x + across * (width / 2 + radius + 1) - width / 2, y + down * (height / 2 + radius + 1) - height / 2, width, height,
      ]).find(isFree);
      if (!box) continue;
      taken.push(box);
      Object.assign(add(this.labels, "span", kind, text).style, {left: `${box[0]}px`, top: `${box[1]}px`});
    }
  }
}

const mapData = JSON.parse(document.getElementById("map-data").textContent);
for (const ring of mapData.land ?? []) {
  for (let index = 2; index < ring.length; index++) ring[index] += ring[index - 2];  // from steps to places
}
document.querySelectorAll(".map").forEach((holder, index) => maps.push(new LiveMap(holder, mapData, mapData.maps[index])));
for (const row of document.querySelectorAll("tr[data-warehouse]")) {
  row.onclick = () => maps[0].pick(Number(row.dataset.warehouse));
}
drawAll();
addEventListener("resize", () => change({}));
