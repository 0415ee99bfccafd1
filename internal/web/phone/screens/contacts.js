import { fill, h, pickFile } from "../../shared/dom.js";
import { formatNumber } from "../../shared/format.js";
import { field, form } from "../../shared/forms.js";
import { confirm, sheet } from "../../shared/overlays.js";
import { button, empty, hint, iconButton, list, row, wideButton } from "../../shared/widgets.js";
import { account, api, load, own } from "../account.js";
import { avatar, contactOf, findContacts } from "../people.js";
import { refresh } from "../shell.js";
import { dialNumber } from "./dial.js";

/** @import {Contact} from "../types.js" */

const pictureSide = 256;

/** @type {import("../shell.js").Screen} */
export const contacts = {
  title: "Contacts",
  tab: "person",
  action: () => iconButton("plus", "Add a contact", () => editContact({})),
  async render() {
    await load("contacts");
    if (!account.contacts.length) {
      const add = wideButton("plus", "Add a contact", () => editContact({}));
      return [empty("person", "No contacts yet", "Give a number a name and a picture, and you see who is calling.", add)];
    }
    const search = h("input", { type: "search", className: "search", placeholder: "Search", ariaLabel: "Search contacts" });
    const results = h("div");
    const show = () => {
      const rows = findContacts(search.value).map(contactRow);
      fill(results, rows.length ? list(rows) : hint("No contact matches."));
    };
    search.oninput = show;
    show();
    return [search, results];
  },
};

/** @param {Contact} contact */
function contactRow(contact) {
  const { name, number } = contact;
  return row({
    lead: avatar(number),
    title: name,
    detail: formatNumber(number),
    action: () => editContact(contact),
    after: [iconButton("phone", `Call ${name}`, () => dialNumber(number))],
  });
}

/** @param {Partial<Contact>} contact */
export function editContact(contact) {
  const known = contactOf(contact.number);
  const name = h("input", {
    required: true,
    maxLength: 64,
    value: contact.name ?? "",
    autocapitalize: "words",
    autofocus: !known,
  });
  const number = h("input", { required: true, type: "tel", value: formatNumber(contact.number ?? ""), readOnly: Boolean(known) });
  /** @type {Blob | null | undefined} a new one, none, or as it was */
  let picture;
  const portrait = h("div", "portrait");

  /** @param {Blob | null | undefined} chosen */
  const show = (chosen) => {
    picture = chosen;
    const face = avatar(chosen === undefined ? contact.number : undefined);
    if (chosen) {
      const src = URL.createObjectURL(chosen);
      fill(face, h("img", { src, alt: "", onload: () => URL.revokeObjectURL(src) }));
    }
    const has = chosen === undefined ? contact.picture : chosen;
    const links = [
      button("link", pick, has ? "Change picture" : "Add a picture"),
      has && button("link", () => show(null), "Remove picture"),
    ];
    fill(portrait, face, h("div", "", ...links));
  };
  const pick = async () => {
    const file = await pickFile("image/*");
    if (file) show(await square(file));
  };
  const save = async () => {
    const saved = await api.send("PUT", own("contacts", number.value), { name: name.value });
    const path = own("contacts", saved.number, "picture");
    if (picture) await api.send("PUT", path, picture);
    else if (picture === null && contact.picture) await api.send("DELETE", path);
    dialog.close();
    await refresh();
  };
  const remove = async () => {
    if (!known || !(await confirm(`Delete ${known.name}?`, "Their calls will show only the number.", "Delete"))) return;
    await api.send("DELETE", own("contacts", known.number));
    dialog.close();
    await refresh();
  };
  show(undefined);
  const dialog = sheet(
    known ? "Edit contact" : "New contact",
    form("Save", save, portrait, field("Name", name), field("Number", number)),
    known && wideButton("trash", "Delete contact", remove, "danger"),
  );
}

/**
 * The middle of a photo, small enough to store.
 * @param {Blob} file
 */
async function square(file) {
  const image = await createImageBitmap(file).catch(() => {
    throw new Error("that is not a picture that this browser can read");
  });
  const side = Math.min(image.width, image.height);
  const canvas = new OffscreenCanvas(pictureSide, pictureSide);
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.fillStyle = "white"; // JPEG has no transparency
  context.fillRect(0, 0, pictureSide, pictureSide);
  context.imageSmoothingQuality = "high";
  context.drawImage(image, (image.width - side) / 2, (image.height - side) / 2, side, side, 0, 0, pictureSide, pictureSide);
  return canvas.convertToBlob({ type: "image/jpeg", quality: 0.85 });
}
