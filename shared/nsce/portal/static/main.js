// Signs the vertical in, and keeps the page in step with its account while it is in view.
import { NeedsToken, call, paths, signIn, signInCurl, token } from './api.js';
import { drawBill } from './bill.js';
import { showOffers } from './booking.js';
import { byId, show } from './dom.js';
import { loadCharts } from './health.js';
import { drawLeases } from './leases.js';

const refreshMillis = 30_000;
const main = document.querySelector('main'), form = byId('sign-in');

function askToSignIn(reason) {
  byId('sign-in-error').textContent = token.get() ? reason : '';
  token.forget();
  main.hidden = byId('sign-out').hidden = true;
  form.hidden = false;
  form.elements.client.focus();
}

// One at a time, which the lowest rate of a plan lets through.
async function load() {
  const offers = await call({ path: paths.offers });
  const networks = await call({ path: paths.networks });
  const accesses = networks.length ? await call({ path: paths.accesses }) : [];
  const invoice = offers.currency && await call({ path: paths.invoice });
  return { offers, networks, accesses, invoice };
}

let latest = 0;

async function refresh() {
  const turn = ++latest;
  try {
    const { offers, networks, accesses, invoice } = await load();
    if (turn !== latest) return;
    byId('vertical').textContent = offers.vertical;
    showOffers(offers);
    show('lease-list', { networks, accesses }, drawLeases);
    show('invoice', { invoice, monthlyCap: offers.monthlyCap }, drawBill);
    loadCharts();
    byId('trouble').textContent = '';
    main.hidden = false;
    form.hidden = true;
    byId('sign-out').hidden = !token.get();
  } catch (error) {
    if (turn !== latest) return;
    if (error instanceof NeedsToken || (main.hidden && token.get())) askToSignIn(error.message);
    else byId('trouble').textContent = error.message;
  }
}

form.onsubmit = async (event) => {
  event.preventDefault();
  const client = form.elements.client.value.trim(), secret = form.elements.secret.value.trim();
  try {
    if (client) await signIn(client, secret);
    // A header cannot hold what a careless paste may bring along.
    else token.set(secret.replace(/^Bearer\s|[^!-~]/g, ''));
    form.reset();
    refresh();
  } catch (error) {
    byId('sign-in-error').textContent = error.message;
  }
};
byId('sign-out').onclick = () => { token.forget(); location.reload(); };
byId('notice').onclick = ({ target }) => { target.textContent = ''; };
byId('sign-in-curl').append(signInCurl());
byId('token-curl').append(signInCurl());

const refreshInView = () => !document.hidden && form.hidden && !byId('confirm').open && refresh();
document.addEventListener('changed', refresh);
document.addEventListener('visibilitychange', refreshInView);
setInterval(refreshInView, refreshMillis);
refresh();
