// Builds elements. A string always becomes a text node, never markup.

export const byId = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter(Boolean));
  return node;
}

export const muted = (text) => el('span', { className: 'muted' }, text);
export const badge = (tone, text) => el('span', { className: `badge ${tone}` }, text);
export const number = (n) => n.toLocaleString('en');
export const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? '' : 's'}`;

export function moment(text) {
  return text ? el('time', { dateTime: text }, new Date(text).toLocaleString([], { dateStyle: 'medium', timeStyle: 'medium' })) : muted('never');
}

// Words between backticks are set as code.
export const withCode = (sentence) => sentence.split('`').map((part, i) => (i % 2 ? el('code', {}, part) : part));
export const empty = (sentence) => el('p', { className: 'empty' }, withCode(sentence));

export function table(headings, rows) {
  return el('table', {},
    el('thead', {}, el('tr', {}, headings.map((heading) => el('th', { scope: 'col' }, heading)))),
    el('tbody', {}, rows.map((cells) => el('tr', {}, cells.map((cell) => el('td', {}, cell))))));
}

const drawnFrom = new WeakMap();

// Redraws only when the data has changed, and gives the focus back to the control of the same name.
export function show(id, data, draw) {
  const container = byId(id), key = JSON.stringify(data);
  if (drawnFrom.get(container) === key) return;
  drawnFrom.set(container, key);
  const focused = container.contains(document.activeElement) && document.activeElement.name;
  container.replaceChildren(...[draw(data)].flat().filter(Boolean));
  if (focused) [...container.querySelectorAll('button')].find((button) => button.name === focused)?.focus();
}

export function confirmed(verb, title, text) {
  const dialog = byId('confirm');
  byId('confirm-title').textContent = title;
  byId('confirm-text').textContent = text;
  byId('confirm-yes').textContent = verb;
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener('close', () => resolve(dialog.returnValue === 'yes'), { once: true }));
}
