// Calls the REST API. A failure is an Error in the server's own words, with the `status` if there was one.
import { citing } from "./format.js";
import { changeKey, key } from "./tab_key.js";

export async function api(path, method = "GET", body = undefined) {
  // A header can carry only printable ASCII. Other characters become question marks, so that the server can refuse the key.
  const headers = key() ? { Authorization: `Bearer ${key().replace(/[^ -~]/g, "?")}` } : {};
  let response, answer;
  try {
    response = await fetch(`v1/${path}`, { method, headers, body: body && JSON.stringify(body) });
    answer = await response.json();
  } catch {
    throw new Error(method === "GET" ? "The exchange does not answer." : "No answer came, so this may or may not have been done.");
  }
  if (response.ok) return answer;
  if (response.status === 401 && key()) changeKey("", answer.detail);
  throw Object.assign(new Error(answer.detail + citing(answer.rule)), { status: response.status });
}

export const operatorCommand = async (fields) => (await api("admin/commands", "POST", fields)).events;

// The id goes in the query, because a browser takes `..` in a path for a step up, however it is encoded.
export const orderPath = ({ symbol, client_order_id }) => `orders/by-id?${new URLSearchParams({ symbol, client_order_id })}`;
