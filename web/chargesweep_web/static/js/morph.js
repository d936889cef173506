// Makes a part of the page equal to a fresh copy by changing only what differs, so that focus,
// scrolling, open folds, typed text and the charts' zoom all survive an update.

export function morph(shown, fresh) {
  copyAttributes(shown, fresh);
  // A custom element draws its own content, and follows its attributes.
  if (!shown.localName.includes("-")) morphChildren(shown, fresh);
}

/** Sets the fields to what the server rendered, whatever the reader did to them. */
export function resetFields(root) {
  for (const option of root.querySelectorAll("option")) option.selected = option.defaultSelected;
  for (const field of root.querySelectorAll("input:not([type=file], [type=hidden]), textarea")) {
    if (field.type === "checkbox") field.checked = field.defaultChecked;
    else if (field.value !== field.defaultValue) field.value = field.defaultValue;
  }
}

/** A field that the reader has changed, if any. A quick one starts before the scripts arrive. */
export function changedField(form) {
  return [...form.querySelectorAll("input, select, textarea")].find((field) => {
    if (field.type === "checkbox") return field.checked !== field.defaultChecked;
    if (!field.options) return field.value !== field.defaultValue;
    return field.selectedIndex !== Math.max(0, [...field.options].findIndex((each) => each.defaultSelected));
  });
}

function copyAttributes(shown, fresh) {
  for (const name of shown.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name !== "open" && shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
}

function morphChildren(shown, fresh) {
  const before = keyed(shown);
  const partners = new Map();
  for (const [key, element] of keyed(fresh)) {
    partners.set(element, before.get(key));
    before.delete(key);
  }
  for (const element of before.values()) element.remove();

  let cursor = shown.firstChild;
  const dropText = () => {
    while (cursor && cursor.nodeType !== Node.ELEMENT_NODE) {
      const text = cursor;
      cursor = cursor.nextSibling;
      text.remove();
    }
  };
  for (const node of [...fresh.childNodes]) {
    const partner = partners.get(node);
    if (partner) {
      dropText();
      if (partner === cursor) cursor = cursor.nextSibling;
      else shown.insertBefore(partner, cursor);
      morph(partner, node);
    } else if (node.nodeType === Node.TEXT_NODE && cursor?.nodeType === Node.TEXT_NODE) {
      if (cursor.data !== node.data) cursor.data = node.data;
      cursor = cursor.nextSibling;
    } else {
      shown.insertBefore(node, cursor);
    }
  }
  dropText();
}

/** The child elements by id, or else by kind and by place among those of that kind. */
function keyed(parent) {
  const elements = new Map();
  const counts = new Map();
  for (const element of parent.children) {
    const kind =
      element.getAttribute("id") ??
      [element.localName, element.getAttribute("class"), element.getAttribute("name")].join(" ");
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    elements.set(`${kind} ${counts.get(kind)}`, element);
  }
  return elements;
}
