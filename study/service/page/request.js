// Returns the API's answer, or throws its reason. With a body the request is a POST.
export async function request(path, body, type, signal) {
  const posted = { method: "POST", headers: { "Content-Type": type, "X-Study-Page": "1" }, body, signal };
  const response = await fetch(`api/${path}`, body ? posted : {}).catch(() => {
    throw new Error("The server does not answer.");
  });
  const answer = await response.json().catch(() => ({ detail: response.statusText }));
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

export const byId = (id) => document.getElementById(id);
