/**
 * A plot of the report as a file of its own. The report sets its titles and names as HTML around
 * SVG drawings, so each part is copied to where the browser has put it.
 */

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = 12;
const PAINT = [
  "fill",
  "stroke",
  "stroke-width",
  "stroke-dasharray",
  "stroke-linejoin",
  "opacity",
  "paint-order",
  "vector-effect",
];
const FONT = ["font-size", "font-weight", "font-style"];

type Attributes = Record<string, string | number>;

function shape(tag: string, attributes: Attributes): SVGElement {
  return withAttributes(document.createElementNS(SVG, tag), attributes);
}

function withAttributes(made: SVGElement, attributes: Attributes): SVGElement {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return made;
}

function styleOf(source: Element, properties: string[]): Attributes {
  const style = getComputedStyle(source);
  // Drawing programs know no units in these lists.
  const value = (name: string): string => style.getPropertyValue(name).replaceAll("px", "");
  return Object.fromEntries(properties.map((name) => [name, value(name)]));
}

function drawing(source: SVGElement): SVGElement {
  const copy = source.cloneNode(true) as SVGElement;
  const originals = source.querySelectorAll("*");
  copy.querySelectorAll<SVGElement>("*").forEach((part, at) => {
    part.removeAttribute("class");
    part.removeAttribute("style");
    const own = part.tagName === "text" ? FONT : part.tagName === "svg" ? ["overflow"] : [];
    withAttributes(part, styleOf(originals[at] ?? source, [...PAINT, ...own]));
  });
  const { x, y, width, height } = source.getBoundingClientRect();
  return withAttributes(copy, { x, y, width, height, overflow: "visible" });
}

/** The axes are borders. */
function borders(source: Element): SVGElement[] {
  const { left, right, top, bottom } = source.getBoundingClientRect();
  const style = getComputedStyle(source);
  const paths = {
    left: `M${left} ${top}V${bottom}`,
    top: `M${left} ${top}H${right}`,
    bottom: `M${left} ${bottom}H${right}`,
  };
  return Object.entries(paths)
    .filter(([side]) => parseFloat(style.getPropertyValue(`border-${side}-width`)) > 0)
    .map(([side, d]) =>
      shape("path", { d, stroke: style.getPropertyValue(`border-${side}-color`) }),
    );
}

/** One element for each line on which the browser has set a text. */
function lines(text: Text, parent: Element): SVGElement[] {
  const range = text.ownerDocument.createRange();
  const byBottom = new Map<number, SVGElement>();
  const font = { ...styleOf(parent, FONT), fill: getComputedStyle(parent).webkitTextFillColor };
  let offset = 0;
  for (const character of text.data) {
    range.setStart(text, offset);
    range.setEnd(text, (offset += character.length));
    const { left, bottom, height } = range.getBoundingClientRect();
    const line =
      byBottom.get(bottom) ?? shape("text", { x: left, y: bottom - 0.22 * height, ...font });
    line.append(character);
    byBottom.set(bottom, line);
  }
  return [...byBottom.values()];
}

function parts(source: Element): SVGElement[] {
  if (source.tagName === "svg") return [...borders(source), drawing(source as SVGElement)];
  const ofChild = (child: Node): SVGElement[] =>
    child.nodeType === Node.TEXT_NODE ? lines(child as Text, source) : parts(child as Element);
  return [...borders(source), ...[...source.childNodes].flatMap(ofChild)];
}

export function asSvg(figure: Element): string {
  const box = figure.getBoundingClientRect();
  const [x, y] = [box.x - MARGIN, box.y - MARGIN];
  const [width, height] = [box.width + 2 * MARGIN, box.height + 2 * MARGIN];
  const viewBox = `${x} ${y} ${width} ${height}`;
  const svg = shape("svg", { viewBox, width, height, ...styleOf(figure, ["font-family"]) });
  svg.append(shape("rect", { x, y, width, height, fill: "#fff" }));
  for (const part of parts(figure)) svg.append(part);
  svg.normalize();
  return new XMLSerializer().serializeToString(svg);
}
