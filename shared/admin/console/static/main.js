// Keeps the page in step with the deployment while it is in view.

import { NeedsToken, call, token } from './api.js';
import { byId, show, withCode } from './dom.js';
import { showHistory } from './history.js';
import { page, showMap } from './map.js';
import { drawAMFs, drawAdmission, drawChanges, drawEnforcement, drawSubscriptions, drawSummary, drawUsage } from './panels.js';
import { drawPools, span, view } from './pools.js';

const refreshMillis = 10_000, typingMillis = 200, usageDays = 30;
const daysAgo = (n) => new Date(Date.now() - n * 86_400_000).toISOString().slice(0, 10);
const main = document.querySelector('main'), signIn = byId('sign-in');

function draw([status, map, days, changes, leases], shown) {
  byId('network').textContent = `PLMN ${status.plmns.join(', ')} · network version ${status.networkVersion}`;
  show('summary', status, drawSummary);
  show('unbound', status.enforcement.warning ?? '', withCode);
  show('enforcement', status.enforcement, drawEnforcement);
  showMap(map, status.slices);
  byId('slice-filter').oninput = () => showMap(map, status.slices);
  show('gauges', status.admission, drawAdmission);
  show('usage', { days, today: daysAgo(0), period: usageDays }, drawUsage);
  show('subscription-list', { subscriptions: status.subscriptions, subscriptionCount: status.subscriptionCount }, drawSubscriptions);
  show('pools', { ...leases, shown: { ...shown, now: new Date().setSeconds(0, 0) } }, drawPools);
  showHistory(status.slices);
  show('amf-list', status.amfs, drawAMFs);
  show('change-list', changes, drawChanges);
}

function askForToken(reason) {
  byId('sign-in-error').textContent = token.get() ? reason : '';
  token.forget();
  main.hidden = byId('forget').hidden = true;
  signIn.hidden = false;
  signIn.elements.token.focus();
}

let latest = 0;

async function refresh() {
  const turn = ++latest, areas = new URLSearchParams({ areas: byId('area-filter').value.trim(), from: page.from });
  const shown = span();
  const times = new URLSearchParams({ ended: true, from: new Date(shown.from).toISOString(), to: new Date(shown.to).toISOString() });
  const paths = ['status', `map?${areas}`, `usage?from=${daysAgo(usageDays - 1)}`, 'changes', `leases?${times}`];
  try {
    const answers = await Promise.all(paths.map((path) => call('GET', path)));
    if (turn !== latest) return;
    draw(answers, shown);
    byId('trouble').textContent = '';
    main.hidden = false;
    signIn.hidden = true;
    byId('forget').hidden = !token.get();
  } catch (error) {
    if (turn !== latest) return;
    if (error instanceof NeedsToken) askForToken(error.message);
    else byId('trouble').textContent = error.message;
  }
}

signIn.onsubmit = (event) => {
  event.preventDefault();
  // A header cannot hold what a careless paste may bring along.
  token.set(signIn.elements.token.value.replace(/^\s*Bearer\s|[^!-~]/g, ''));
  signIn.reset();
  refresh();
};
byId('forget').onclick = () => { token.forget(); location.reload(); };
byId('earlier').onclick = () => { view.days--; refresh(); };
byId('later').onclick = () => { view.days++; refresh(); };
byId('notice').onclick = ({ target }) => { target.textContent = ''; };

let typing;
byId('area-filter').oninput = () => {
  page.from = 0;
  clearTimeout(typing);
  typing = setTimeout(refresh, typingMillis);
};

const refreshInView = () => !document.hidden && signIn.hidden && !byId('confirm').open && refresh();
document.addEventListener('changed', refresh);
document.addEventListener('visibilitychange', refreshInView);
setInterval(refreshInView, refreshMillis);
refresh();
