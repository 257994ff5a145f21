// The vertical's leases, and the devices on each.
import { change, curl, paths } from './api.js';
import { badge, confirmed, el, empty, moment } from './dom.js';

const endedShown = 5;
const states = { ACTIVATED: ['good', 'running'], RESERVED: ['warn', 'booked'], TERMINATED: ['', 'ended'] };

function deviceOf(text) {
  if (/^\+\d+$/.test(text)) return { phoneNumber: text };
  if (/^\d+(\.\d+){3}$/.test(text)) return { ipv4Address: { publicAddress: text, privateAddress: text } };
  return /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(text) ? { ipv6Address: text } : { networkAccessIdentifier: text };
}

const nameOf = ({ phoneNumber, networkAccessIdentifier, ipv4Address, ipv6Address }) => phoneNumber
  ?? networkAccessIdentifier ?? ipv6Address ?? ipv4Address.privateAddress ?? ipv4Address.publicAddress;

const adding = (network, text) => ({ method: 'POST', path: paths.accesses, body: { networkId: network.id, device: deviceOf(text) } });
const removing = (id) => ({ method: 'DELETE', path: `${paths.accesses}/${id}` });
const ending = (network) => ({ method: 'DELETE', path: `${paths.networks}/${network.id}` });

function drawDevice(access) {
  const name = nameOf(access.device), onclick = () => change(removing(access.id), `${name} is removed.`);
  return el('li', {}, el('span', {}, name), el('button', { name: access.id, ariaLabel: `Remove ${name}`, onclick }, 'Remove'));
}

function deviceForm(network) {
  const input = el('input', { required: true, placeholder: '+15550100', autocapitalize: 'none' });
  const onsubmit = (event) => {
    event.preventDefault();
    change(adding(network, input.value.trim()), `${input.value.trim()} is added.`);
  };
  return el('form', { onsubmit }, el('label', {}, 'Phone number, address or id', input), el('button', { name: `add ${network.id}` }, 'Add device'));
}

function endButton(network, title) {
  const onclick = async () => {
    if (await confirmed('End', `End ${title}?`, 'Its devices leave the slice. You pay only for the time that it has run.')) {
      change(ending(network), 'The lease has ended.');
    }
  };
  return el('button', { className: 'end', name: network.id, ariaLabel: `End ${title}`, onclick }, 'End');
}

function drawLease(network, accesses) {
  const title = `${network.profileId} in ${network.serviceArea.areaName}`, live = network.status !== 'TERMINATED';
  return el('div', { className: 'lease' },
    el('div', { className: 'heading' }, el('h3', {}, title), badge(...states[network.status]), live && endButton(network, title)),
    el('div', { className: 'muted' }, moment(network.serviceTime.start), ' to ', moment(network.serviceTime.end)),
    live && [
      el('ul', { className: 'devices' }, accesses.map(drawDevice)),
      deviceForm(network),
      curl(adding(network, '+15550100'), removing(accesses[0]?.id ?? 'ACCESS-ID'), ending(network)),
    ]);
}

export function drawLeases({ networks, accesses }) {
  const inOrder = networks.toSorted((a, b) => new Date(a.serviceTime.start) - new Date(b.serviceTime.start));
  const { live = [], ended = [] } = Object.groupBy(inOrder, ({ status }) => (status === 'TERMINATED' ? 'ended' : 'live'));
  const devices = Object.groupBy(accesses, ({ networkId }) => networkId);
  const shown = [...live, ...ended.slice(-endedShown).reverse()].map((network) => drawLease(network, devices[network.id] ?? []));
  return [...(shown.length ? shown : [empty('You have no lease.')]), curl({ path: paths.networks }, { path: paths.accesses })];
}
