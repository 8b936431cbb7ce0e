const MARGIN = 64, MOST_STRETCH = 1.6, ROUNDS = 60;

/** Fits the nodes into a box with north up, and pushes apart those that crowd each other. Returns points by name. */
export function arrange(nodes, width, height) {
  const [across, down] = [["x", width], ["y", height]].map(([axis, size]) => {
    const values = nodes.map((node) => node[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return { middle: (least + most) / 2, scale: Math.max(size - 2 * MARGIN, 1) / (most - least || 1e-9) };
  });
  const limit = MOST_STRETCH * Math.min(across.scale, down.scale);
  const points = nodes.map((node, index) => ({
    x: width / 2 + (node.x - across.middle) * Math.min(across.scale, limit) + Math.cos(index) / 10,
    y: height / 2 - (node.y - down.middle) * Math.min(down.scale, limit) + Math.sin(index) / 10,
  }));
  const room = Math.min(90, 0.62 * Math.sqrt((width * height) / nodes.length));
  for (let round = 0; round < Math.min(ROUNDS, 2e7 / nodes.length ** 2); round++) {
    points.forEach((a, index) => {
      for (const b of points.slice(0, index)) {
        const distance = Math.hypot(a.x - b.x, a.y - b.y);
        const push = distance > 0 ? Math.max(0, room - distance) / distance / 4 : 0;
        const [dx, dy] = [(a.x - b.x) * push, (a.y - b.y) * push];
        [a.x, a.y, b.x, b.y] = [a.x + dx, a.y + dy, b.x - dx, b.y - dy];
      }
      a.x = Math.min(Math.max(a.x, MARGIN * 0.7), width - MARGIN * 0.7);
      a.y = Math.min(Math.max(a.y, MARGIN / 2), height - MARGIN / 2);
    });
  }
  return new Map(nodes.map((node, index) => [node.name, points[index]]));
}

/** Hands out room for labels, first come first served. */
export class LabelRoom {
  #taken = [];
  #frame;

  constructor(frame) {
    this.#frame = frame;
  }

  /** Takes a box around a point unless it leaves the frame or overlaps one that is taken. */
  take({ x, y }, width, height) {
    const isInside = x >= width / 2 && x + width / 2 <= this.#frame.width && y >= height / 2 && y + height / 2 <= this.#frame.height;
    const isFree = isInside && this.#taken.every((box) => Math.abs(box.x - x) * 2 >= box.width + width || Math.abs(box.y - y) * 2 >= box.height + height);
    if (isFree) this.#taken.push({ x, y, width, height });
    return isFree;
  }

  /** The first free place beside a node, trying first the sides that are farthest from its links' directions. */
  beside(point, gap, width, height, directions) {
    const clearance = (angle) => Math.min(2, ...directions.map((direction) => 1 - Math.cos(direction - angle)));
    return [2, 6, 0, 4, 1, 3, 5, 7].map((eighth) => (eighth * Math.PI) / 4)
      .sort((a, b) => Math.min(clearance(b), 0.6) - Math.min(clearance(a), 0.6))
      .map((angle) => ({
        x: point.x + Math.cos(angle) * gap + (Math.round(Math.cos(angle)) * width) / 2,
        y: point.y + Math.sin(angle) * gap + (Math.round(Math.sin(angle)) * height) / 2,
      }))
      .find((place) => this.take(place, width, height));
  }
}
