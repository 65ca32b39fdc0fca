// Signs the viewer in and out, and shows only the panels that are for the viewer's role.
import { api } from "./api.js";
import { $, notice } from "./dom.js";
import { words } from "./format.js";
import { fieldsOf } from "./forms.js";
import { sleep } from "./pacing.js";
import { changeKey, key, takeKeyFromLink } from "./tab_key.js";

const RETRY_MS = 1000;

/** Returns the key's member and role, or null for a visitor. It waits for an exchange that does not answer. */
async function identify() {
  while (key()) {
    try {
      return await api("me");
    } catch (error) {
      if (error.status === 401) return null;
      notice("loading", error.message);
      await sleep(RETRY_MS);
    }
  }
  return null;
}

/** Returns the viewer's member code and `view`, which is visitor, member, operator or compliance. */
export async function signIn() {
  takeKeyFromLink();
  window.onhashchange = () => takeKeyFromLink() && location.reload();
  window.addEventListener("keydropped", ({ detail }) => {
    notice("key", detail);
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    showView("", "");
  });
  $("sign-in").onsubmit = (event) => {
    event.preventDefault();
    changeKey(fieldsOf(event.target).key ?? "");
  };
  $("sign-out").onclick = () => changeKey("");

  const { member = "", role = "" } = (await identify()) ?? {};
  return { member, view: showView(member, role) };
}

function showView(member, role) {
  const view = !role ? "visitor" : ["operator", "compliance"].includes(role) ? role : "member";
  document.body.dataset.view = view;
  $("who").textContent = member;
  $("role").textContent = words(role);
  $("role").classList.toggle("not-on-phone", Boolean(member));
  for (const part of document.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.includes(view);
  return view;
}
