// Builds elements. Strings only ever become text nodes and attribute values.

/** @typedef {Node|string|number|false|null|undefined|Child[]} Child */
/** @typedef {Record<string, any>} Props Attributes, and listeners such as onclick. */

const present = (value) => value !== undefined && value !== null && value !== false;
const nodes = (children) => children.flat(Infinity).filter(present);

function build(element, props, children) {
  for (const [name, value] of Object.entries(props)) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else if (name.startsWith('aria-') && value !== undefined) element.setAttribute(name, value);
    else if (present(value)) element.setAttribute(name, value === true ? '' : value);
  }
  element.append(...nodes(children));
  return element;
}

/** @type {(tag: string, props?: Props, ...children: Child[]) => HTMLElement} The tag may carry classes: 'p.muted'. */
export function h(tag, props = {}, ...children) {
  const [name, ...classes] = tag.split('.');
  return build(document.createElement(name), { class: classes.join(' ') || null, ...props }, children);
}

/** @type {(tag: string, props?: Props, ...children: Child[]) => SVGElement} */
export const svg = (tag, props = {}, ...children) => build(document.createElementNS('http://www.w3.org/2000/svg', tag), props, children);

/** @type {(parent: Element, ...children: Child[]) => void} Replaces the children. Focus stays on its element, or passes to one with its id. */
export function fill(parent, ...children) {
  const focused = document.activeElement;
  const inside = parent.contains(focused);
  parent.replaceChildren(...nodes(children));
  if (inside) (focused.isConnected ? focused : document.getElementById(focused.id))?.focus({ preventScroll: true });
}

/** @type {(key: string, at: number, count: number) => number|undefined} Where a key moves in a list, if it does. */
export function stepTo(key, at, count) {
  const move = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -count, End: count }[key];
  return move && count ? Math.max(0, Math.min(count - 1, at + move)) : undefined;
}
