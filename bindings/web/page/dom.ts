/** Elements are built from nodes and plain strings, so that no text is ever parsed as markup. */

export type Child = Node | string | false | null | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/** Replaces the children of an element. */
export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
  return parent;
}

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function button(label: string, onclick: () => unknown): HTMLButtonElement {
  return element("button", { type: "button", onclick }, label);
}

export function aside(text: string): HTMLParagraphElement {
  return element("p", { className: "aside" }, text);
}

export function folded(title: string, open: boolean, ...children: Child[]): HTMLDetailsElement {
  return element("details", { open }, element("summary", {}, title), ...children);
}

/** A list of [value, text], in which `chosen` is selected. */
export function select(
  entries: [string, string][],
  chosen: string,
  onChoice: (value: string) => void,
): HTMLSelectElement {
  const options = entries.map(([value, text]) => new Option(text, value, false, value === chosen));
  const list = element("select", { onchange: () => onChoice(list.value) }, ...options);
  return list;
}
