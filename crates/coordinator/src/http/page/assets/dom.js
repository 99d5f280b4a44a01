// Builds elements, and brings the page in line with them. A string only ever becomes a text node or
// an attribute's value, never markup, so labels and names stay text.

/** @typedef {Node | string | null | false} Child */
/** @typedef {Record<string, string | number | boolean>} Attributes */

const SVG_TAGS = new Set(["svg", "path", "rect", "title"]);

/**
 * A new element. `name` is its tag, and then any classes, as in "p.notice.bad".
 * @param {string} name
 * @param {Attributes} attributes
 * @param {...Child} children
 * @returns {Element}
 */
export function element(name, attributes, ...children) {
  const [tag, ...classes] = name.split(".");
  const made = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  if (classes.length > 0) made.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== false) made.setAttribute(key, value === true ? "" : String(value));
  }
  for (const child of children) {
    if (child) made.append(child);
  }
  return made;
}

/**
 * The same, with no attributes.
 * @param {string} name
 * @param {...Child} children
 * @returns {Element}
 */
export function tag(name, ...children) {
  return element(name, {}, ...children);
}

/**
 * Makes the children of `parent` like `wanted`. It changes only what differs, so that a selection,
 * the focus and a scrolled table outlast each update.
 * @param {Element} parent
 * @param {Node[]} wanted
 */
export function update(parent, wanted) {
  const present = [...parent.childNodes];
  present.slice(wanted.length).forEach((node) => node.remove());
  wanted.forEach((node, place) => {
    const old = present[place];
    if (!old) {
      parent.append(node);
    } else if (old.nodeName !== node.nodeName) {
      old.replaceWith(node);
    } else if (old instanceof Element && node instanceof Element) {
      for (const name of old.getAttributeNames()) {
        if (!node.hasAttribute(name)) old.removeAttribute(name);
      }
      for (const { name, value } of node.attributes) {
        if (old.getAttribute(name) !== value) old.setAttribute(name, value);
      }
      update(old, [...node.childNodes]);
    } else if (old.nodeValue !== node.nodeValue) {
      old.nodeValue = node.nodeValue;
    }
  });
}
