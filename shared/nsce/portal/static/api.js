// Calls the vertical's own APIs. A request is {method, path, body}, from which its curl is written too.
import { el } from './dom.js';

const tokenKey = 'slicefn-portal-token';
export const token = {
  get: () => sessionStorage.getItem(tokenKey),
  set: (text) => sessionStorage.setItem(tokenKey, text),
  forget: () => sessionStorage.removeItem(tokenKey),
};

export class NeedsToken extends Error {}

export const paths = {
  token: 'oauth2/token',
  offers: 'account/v1/offers',
  quote: 'account/v1/quote',
  invoice: 'account/v1/invoice',
  charts: 'account/v1/charts',
  networks: 'dedicated-network/v0.1/networks',
  accesses: 'dedicated-network-accesses/v0.1/accesses',
};

const pause = (millis) => new Promise((resolve) => { setTimeout(resolve, millis); });
const tries = 8;

// A plan's rate counts this page's requests too, so one that is turned away for a second is repeated.
async function send(path, options) {
  for (let turn = 1; ; turn++) {
    const response = await fetch(path, options).catch(() => {
      throw new Error('The service does not answer, so this page may be out of date.');
    });
    if (response.headers.get('Retry-After') !== '1' || turn === tries) {
      return [response, await response.json().catch(() => ({}))];
    }
    await pause(1000);
  }
}

const reasonOf = (response, answer) => answer.detail ?? answer.message ?? answer.error_description ?? `The service answered ${response.status}.`;

export async function call({ method = 'GET', path, body, key }) {
  const headers = body ? { 'Content-Type': 'application/json' } : {};
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  if (key) headers['Idempotency-Key'] = key;
  const [response, answer] = await send(path, { method, headers, body: body && JSON.stringify(body) });
  if (response.ok) return answer;
  throw new (response.status === 401 ? NeedsToken : Error)(reasonOf(response, answer));
}

export async function signIn(client, secret) {
  const body = new URLSearchParams({ grant_type: 'client_credentials', client_id: client, client_secret: secret });
  const [response, answer] = await send(paths.token, { method: 'POST', body });
  if (!response.ok) throw new Error(reasonOf(response, answer));
  token.set(answer.access_token);
}

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
const urlOf = (path) => quoted(new URL(path, location.href).href);
const folded = (title, commands) => el('details', {}, el('summary', {}, title), el('pre', {}, commands.join('\n\n')));

function command({ method = 'GET', path, body }) {
  const words = ['curl', method !== 'GET' && `-X ${method}`, '-H "Authorization: Bearer $TOKEN"', urlOf(path)];
  if (body) words.push("-H 'Content-Type: application/json'", `-d ${quoted(JSON.stringify(body))}`);
  return words.filter(Boolean).join(' ');
}

export const curl = (...requests) => folded('With curl', requests.map(command));

export const signInCurl = () => folded('Get a token with curl', [
  `curl -u "$CLIENT_ID:$CLIENT_SECRET" -d grant_type=client_credentials ${urlOf(paths.token)}`,
]);

// Makes a change, says what came of it, and has the page read everything again.
export async function change(request, done) {
  const outcome = await call(request).then(() => done, (error) => `Not done: ${error.message}`);
  document.getElementById('notice').textContent = outcome;
  document.dispatchEvent(new Event('changed'));
  return outcome === done;
}
