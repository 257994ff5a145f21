// Calls the operator's API. Paths are relative, so the console also works under a prefix.

const tokenKey = 'slicefn-token';

export const token = {
  get: () => sessionStorage.getItem(tokenKey),
  set: (text) => sessionStorage.setItem(tokenKey, text),
  forget: () => sessionStorage.removeItem(tokenKey),
};

export class NeedsToken extends Error {}

export async function call(method, path, body) {
  const headers = body ? { 'Content-Type': 'application/json' } : {};
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  const response = await fetch(`admin/v1/${path}`, { method, headers, body: body && JSON.stringify(body) }).catch(() => {
    throw new Error('The deployment does not answer, so this page may be out of date. Check that it is running.');
  });
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  const detail = answer.detail ?? `The deployment answered ${response.status}.`;
  // API Gateway renames WWW-Authenticate. The operator's API has these two statuses for tokens alone.
  throw [401, 403].includes(response.status) ? new NeedsToken(detail) : new Error(detail);
}
