// Calls the REST API. A failure is an Error in a trader's words, with the problem's `status`, `reason` and `rule`.
import { citing, plainly } from "./format.js";
import { dropKey, key } from "./tab_key.js";
import { newId, remembering, unanswered } from "./unanswered.js";

const READ_TIMEOUT_MS = 5000;
const WRITE_TIMEOUT_MS = 15000;

/** A `timeoutMs` of 0 waits for as long as it takes. */
export async function api(path, method = "GET", body = undefined, timeoutMs = method === "GET" ? READ_TIMEOUT_MS : WRITE_TIMEOUT_MS) {
  // A header can carry only printable ASCII. Other characters become question marks, so that the server can refuse the key.
  const headers = key() ? { Authorization: `Bearer ${key().replace(/[^ -~]/g, "?")}` } : {};
  let response, answer;
  try {
    response = await fetch(`v1/${path}`, { method, headers, body: body && JSON.stringify(body), signal: timeoutMs ? AbortSignal.timeout(timeoutMs) : null });
    answer = await response.json();
  } catch {
    throw new Error(method === "GET" ? "The exchange does not answer." : "No answer came, so this may or may not have been done.");
  }
  if (response.ok) return answer;
  if (response.status === 401 && key()) dropKey(answer.detail);
  throw Object.assign(new Error(plainly(answer.detail) + citing(answer.rule)), { status: response.status, reason: answer.reason, rule: answer.rule });
}

/** The same command, sent again after a lost answer, has the same id and so is carried out once. */
export async function operatorCommand(fields) {
  const terms = JSON.stringify(fields);
  const earlier = unanswered("command");
  const request = earlier?.terms === terms ? earlier : { terms, command_id: newId() };
  return (await remembering("command", request, ({ command_id }) => api("admin/commands", "POST", { ...fields, command_id }))).events;
}

// The id goes in the query, because a browser takes `..` in a path for a step up, however it is encoded.
export const orderPath = ({ symbol, client_order_id }) => `orders/by-id?${new URLSearchParams({ symbol, client_order_id })}`;
