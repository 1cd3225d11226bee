/** The ways in which a table comes in: dropped, chosen, pasted or taken from the examples. */

import { byId } from "./dom";
import type { Catalogue, Example } from "./protocol";

export function fileOf({ name, text }: Example): File {
  return new File([text], `${name}.csv`);
}

/** A copy in memory, since a browser loses a file that is saved again. A string says why there is none. */
export async function copyOf(file: File, largest: number): Promise<File | string> {
  if (file.size > largest) {
    return `${file.name} is too large: the limit is ${Math.round(largest / 2 ** 20)} MB. Keep only the rows and columns that you need.`;
  }
  try {
    return new File([await file.arrayBuffer()], file.name);
  } catch {
    return `${file.name} cannot be read. It may be a folder, locked by another program, or too large for the memory.`;
  }
}

export function listenForTables(
  { examples }: Catalogue,
  onFile: (file: File) => void,
  onExample: (example: Example) => void,
): void {
  const chooser = byId<HTMLInputElement>("file");
  byId("browse").onclick = () => chooser.click();
  chooser.onchange = () => {
    if (chooser.files?.[0]) onFile(chooser.files[0]);
    // The same file can then be chosen again, once it has been corrected.
    chooser.value = "";
  };

  // The field of a further table takes its own drops.
  const isForPage = ({ target, dataTransfer }: DragEvent): boolean =>
    Boolean(dataTransfer?.types.includes("Files")) &&
    !(target instanceof HTMLInputElement && target.type === "file");
  document.ondragover = (event) => {
    if (document.body.classList.toggle("dragging", isForPage(event))) event.preventDefault();
  };
  document.ondragleave = () => document.body.classList.remove("dragging");
  document.ondrop = (event) => {
    document.body.classList.remove("dragging");
    if (!isForPage(event)) return;
    event.preventDefault();
    if (event.dataTransfer?.files[0]) onFile(event.dataTransfer.files[0]);
  };

  const cells = byId<HTMLTextAreaElement>("cells");
  byId("show-paste").onclick = () => {
    byId("paste").hidden = !byId("paste").hidden;
    byId("show-paste").ariaExpanded = String(!byId("paste").hidden);
    cells.focus();
  };
  byId("use-cells").onclick = () => onFile(new File([cells.value], "pasted.txt"));

  const list = byId<HTMLSelectElement>("examples");
  list.append(...examples.filter((it) => it.starter).map((it) => new Option(it.name)));
  list.onchange = () => examples.filter((it) => it.name === list.value).forEach(onExample);
}
