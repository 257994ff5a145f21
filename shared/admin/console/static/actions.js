// Buttons that change the deployment, each after a confirmation.

import { call } from './api.js';
import { byId, confirmed, el } from './dom.js';

function action({ verb, subject, text, method, path, body }) {
  const onclick = async () => {
    if (!await confirmed(verb, `${verb} ${subject}?`, text)) return;
    const outcome = await call(method, path, body).catch((error) => ({ summary: `Not done: ${error.message}` }));
    byId('notice').textContent = outcome.summary;
    document.dispatchEvent(new Event('changed'));
  };
  return el('button', { name: path, ariaLabel: `${verb} ${subject}`, onclick }, verb);
}

export function sliceButton(slice) {
  const fallback = slice.alternative ? `${slice.alternative} replaces it wherever that is available.` : 'It has no alternative, so UEs that ask for it are rejected.';
  return action({
    verb: slice.down ? 'Bring up' : 'Take down',
    subject: slice.name,
    text: `${slice.down ? 'UEs are placed on it again.' : fallback} Subscribers are told at once.`,
    method: 'PUT', path: `slices/${encodeURIComponent(slice.name)}/state`, body: { down: !slice.down },
  });
}

export const removeReportButton = (amf) => action({
  verb: 'Remove', subject: `the report of ${amf.id}`, method: 'DELETE', path: `reports/${amf.id}`,
  text: 'Do this for an AMF that is gone. What it supports then follows from the other reports, or from amfSets if it was the last of its set.',
});

export const removeSubscriptionButton = (subscription) => action({
  verb: 'Remove', subject: `subscription ${subscription.id}`, method: 'DELETE', path: `subscriptions/${subscription.id}`,
  text: `${subscription.uri} gets no more callbacks, and is not told so.`,
});

export const endLeaseButton = (lease) => action({
  verb: 'End', subject: `the lease of ${lease.vertical} on ${lease.slice}`, method: 'DELETE', path: `leases/${lease.id}`,
  text: 'The slice is not offered for it any more. The vertical, its devices and the hook are told.',
});
