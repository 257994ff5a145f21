// What can be leased, and the form that books it. Book is enabled only while the price shown is that of the form.
import { call, change, curl, paths } from './api.js';
import { byId, confirmed, el, empty, muted, number, show, table } from './dom.js';

const form = byId('booking'), fields = form.elements;
let offers, quoted, latest = 0;

function drawOffers({ profiles, currency }) {
  if (!profiles.length) return empty('You may lease nothing yet. Your operator decides what you can.');
  const figures = ({ downlink, uplink, latency }) => [downlink && `${downlink} down`, uplink && `${uplink} up`, latency].filter(Boolean).join(', ');
  return table(['Profile', 'Devices', 'Declared, not measured', 'An hour'], profiles.map((profile) => [
    [profile.id, profile.longest && el('small', {}, `for up to ${profile.longest}`)],
    profile.maxUes === undefined ? 'any number' : number(profile.maxUes),
    figures(profile.declared) || muted('nothing'),
    profile.hourlyPrice ? `${profile.hourlyPrice} ${currency}` : muted('no price'),
  ]));
}

function fill(select, names) {
  const chosen = select.value;
  select.replaceChildren(...names.map((name) => el('option', { value: name, selected: name === chosen }, name)));
}

const localTime = (millis) => new Date(millis - new Date(millis).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);

async function requote() {
  const turn = ++latest, profileId = fields.profile.value, areaName = fields.area.value;
  fields.book.disabled = true;
  if (!form.checkValidity()) {
    byId('quote').textContent = 'Choose an area and both times.';
    return;
  }
  const [start, end] = [fields.start, fields.end].map((field) => new Date(field.value).toISOString());
  const ask = { path: `${paths.quote}?${new URLSearchParams({ profileId, start, end })}` };
  const body = { profileId, serviceTime: { start, end }, serviceArea: { areaType: 'AREANAME', areaName } };
  const book = { method: 'POST', path: paths.networks, body, key: crypto.getRandomValues(new Uint32Array(4)).join('-') };
  const quote = await call(ask).catch((error) => ({ error }));
  if (turn !== latest) return;
  const price = quote.amount ? `It costs at most ${quote.amount} ${quote.currency}.` : 'Your operator has set no price.';
  byId('quote').textContent = quote.error?.message ?? price;
  const commands = curl({ path: paths.offers }, ask, book);
  commands.open = Boolean(byId('booking-curl').firstChild?.open);
  byId('booking-curl').replaceChildren(commands);
  quoted = { ask, book, price, amount: quote.amount };
  fields.book.disabled = Boolean(quote.error);
}

function chooseProfile() {
  fill(fields.area, offers.profiles.find(({ id }) => id === fields.profile.value)?.areas ?? []);
  requote();
}

export function showOffers(current) {
  show('offers', current, drawOffers);
  if (JSON.stringify(current) === JSON.stringify(offers)) return;
  offers = current;
  form.hidden = !offers.profiles.length;
  fields.start.value ||= localTime(Date.now());
  fields.end.value ||= localTime(Date.now() + 3_600_000);
  fill(fields.profile, offers.profiles.map(({ id }) => id));
  chooseProfile();
}

const hasRisen = (ask, amount) => call(ask).then((quote) => Number(quote.amount ?? 0) > Number(amount ?? 0), () => false);

form.onchange = chooseProfile;
form.onsubmit = async (event) => {
  event.preventDefault();
  const { ask, book, price, amount } = quoted, { profileId, serviceArea } = book.body;
  if (!await confirmed('Book', `Book ${profileId} in ${serviceArea.areaName}?`, price)) return;
  // The page may be older than the price.
  if (await hasRisen(ask, amount)) {
    byId('notice').textContent = 'Not done: the price has risen. The form shows the new one.';
    requote();
    return;
  }
  // After a failure the key stays, so that a second try cannot book twice.
  if (await change(book, 'The slice is booked.')) requote();
};
