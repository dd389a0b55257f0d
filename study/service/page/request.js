// Only this origin's scripts can set this header, so the server asks for it with every change.
const OWN = { "X-Study-Page": "1" };

// Returns the API's response, or throws its reason, with the `status`.
async function send(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({ detail: response.statusText }));
  throw Object.assign(new Error(detail), { status: response.status });
}

// Returns the API's answer. With a body the request is a POST.
export async function request(path, body, type, signal) {
  const posted = { method: "POST", headers: { "Content-Type": type, ...OWN }, body, signal };
  return (await send(path, body ? posted : {})).json();
}

export const requestDeletion = (path) => send(path, { method: "DELETE", headers: OWN });

// Returns a picture as a data: address, which needs no freeing afterwards.
export async function requestPicture(path, signal) {
  const picture = await (await send(path, { signal })).blob();
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(picture);
  });
}

export const byId = (id) => document.getElementById(id);
