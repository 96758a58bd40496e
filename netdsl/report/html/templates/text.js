// Elements and numbers. Names only ever become text nodes.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function digits(value, count) {
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  if (Math.abs(value) >= 10 ** count && Math.abs(value) < 1e15) return value.toFixed(0);
  return String(Number(value.toPrecision(count)));
}

const FORMATS = {
  number: (value) => digits(value, 6),
  exact: (value) => digits(value, 8),
  percent: (value) => (value > 0 && value < 1e-7 ? "< 0.00001%" : `${digits(100 * value, 4)}%`),
  utilization: (value) => (Number.isFinite(value) ? `${(100 * value).toFixed(1)}%` : "∞"),
  time: (value) => `${digits(1000 * value, 4)} ms`,
};

// From five digits on, in groups of three.
const grouped = (text) => text.replace(/^-?\d{5,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u202f"));

function rateText(mbps) {
  if (mbps === "Infinity") return "unlimited capacity";
  return mbps >= 1000 ? `${digits(mbps / 1000, 4)} Gbps` : `${digits(mbps, 4)} Mbps`;
}

function formatted(value, format = "number") {
  if (value === null) return format === "text" ? "" : "–";
  return format === "text" ? String(value) : grouped(FORMATS[format](Number(value)));
}

const byName = new Intl.Collator("en", { numeric: true }).compare;
