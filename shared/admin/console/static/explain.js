// The form that asks why.

import { call } from './api.js';
import { badge, byId, el, empty, table } from './dom.js';

const form = byId('case');
const lists = ['requested', 'subscribed', 'default'];
const tones = { allowed: 'good', kept: 'good', chosen: 'good', mapped: 'good', replaced: 'warn', target: 'warn', rejected: 'bad' };

function readCase() {
  const filled = [...new FormData(form)].filter(([, value]) => value.trim());
  return Object.fromEntries(filled.map(([name, value]) => [name, lists.includes(name) ? value.split(',') : value]));
}

function draw({ status, answer, problem, steps, enforcer }) {
  return el('div', {},
    enforcer && el('p', {}, enforcer.cause ? badge('bad', `The enforcer rejects it with #${enforcer.cause}`) : badge('good', 'The enforcer lets it in'), ' ', enforcer.reason),
    problem && el('p', {}, badge('bad', `${status} ${problem.cause}`), ' ', problem.detail),
    steps.length > 0 && el('div', { className: 'scroll' }, table(['What', 'Outcome', 'Why'], steps.map((step) => [step.subject, badge(tones[step.outcome] ?? 'plain', step.outcome), step.rule]))),
    answer && el('details', {}, el('summary', {}, `The ${status} that the AMF gets`), el('pre', {}, JSON.stringify(answer, null, 2))));
}

let latest = 0;

form.onsubmit = async (event) => {
  event.preventDefault();
  const turn = ++latest;
  const result = await call('POST', 'explanations', readCase()).then(draw, (error) => el('p', { className: 'bad-text' }, error.message));
  if (turn === latest) byId('explanation').replaceChildren(result);
};

export function explainCell(snssai, tai, homePlmn) {
  form.reset();
  form.elements.requested.value = snssai;
  form.elements.tai.value = tai;
  form.elements.homePlmn.value = homePlmn;
  form.requestSubmit();
  byId('explain').scrollIntoView({ block: 'nearest' });
}

byId('explanation').append(empty('Describe a UE, paste a request, or choose a cell of the map. Nothing is changed.'));
