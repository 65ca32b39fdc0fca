// Lets the operator admit a member, and list and revoke the members' keys.
import { api } from "./api.js";
import { $, button, drawList, noteRow, row } from "./dom.js";
import { dayAndTime, words } from "./format.js";
import { confirmed, onSubmit, showOutcome } from "./forms.js";

export function startMembers() {
  onSubmit("admission", "admission-result", admit);
  $("issued").onclose = () => ($("issued-key").textContent = "");
  // The key is shown only once, so only the button that says so dismisses it.
  $("issued").oncancel = (event) => event.preventDefault();
  $("copy-key").onclick = () => {
    getSelection().selectAllChildren($("issued-key"));
    navigator.clipboard?.writeText($("issued-key").textContent).catch(() => {});
  };
  $("show-keys").onclick = () => {
    $("keyring").showModal();
    showOutcome("keys-result", loadKeys);
  };
}

async function admit(given) {
  const { member, role, api_key, key_id } = await api("admin/members", "POST", given);
  $("admission").reset();
  $("issued-to").textContent = `The key of ${member}, ${words(role)}`;
  $("issued-key").textContent = api_key;
  $("issued").showModal();
  const next = role === "dmm" ? " To let it trade a symbol, make it that symbol's DMM." : "";
  return `${member} is admitted, with the key whose id is ${key_id}.${next}`;
}

async function loadKeys() {
  const inUse = (await api("admin/keys")).filter(({ revoked }) => !revoked);
  inUse.sort((a, b) => a.member.localeCompare(b.member));
  drawList($("keys"), inUse, keyRow, noteRow("No member has a key.", 3));
}

function keyRow(record) {
  const made = row(`${record.member}, ${words(record.role)}`, [`${record.key_id}\n${dayAndTime(record.created)}`, "quiet lines"], ["", "nowrap"]);
  made.lastChild.append(button("Revoke", () => showOutcome("keys-result", () => revoke(record))));
  return made;
}

async function revoke({ member, key_id }) {
  const warning = `The key ${key_id} stops working for good. The member's open orders and its other keys stay.`;
  if (!(await confirmed(`Revoke this key of ${member}?`, warning, "Revoke the key"))) return "Not sent.";
  await api(`admin/keys/${key_id}`, "DELETE");
  await loadKeys();
  return `The key ${key_id} of ${member} is revoked.`;
}
