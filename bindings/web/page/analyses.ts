/** The list of analyses, with those that suit the file first and the rest by their data. */

import { aside, element, folded } from "./dom";
import { readsFile } from "./entries";
import type { Command, Suggestion } from "./protocol";

/** There are no `suggestions` until a file has been read. */
export function analyses(
  commands: Command[],
  suggestions: Suggestion[] | undefined,
  chosen: Command | undefined,
  onChoice: (command: Command) => void,
): HTMLElement {
  const choice = (command: Command): HTMLElement => {
    const suggestion = suggestions?.find((it) => it.command === command.name);
    const onchange = (): void => onChoice(command);
    const { name: value, about } = command;
    return element(
      "label",
      { className: "analysis" },
      element("input", {
        type: "radio",
        name: "analysis",
        value,
        checked: command === chosen,
        onchange,
      }),
      element("span", {}, element("strong", {}, value), ` · ${suggestion?.recorded ?? about}`),
      suggestion && element("span", { className: "aside" }, `You learn: ${suggestion.learn}`),
    );
  };
  const suited = (suggestions ?? []).flatMap((it) =>
    commands.filter(({ name }) => name === it.command),
  );
  const others = commands.filter((command) => !suited.includes(command));
  const isLost = suggestions?.length === 0;
  const group = (heading: string): HTMLElement => {
    const members = others.filter((command) => command.heading === heading);
    const open = members.some((command) => command === chosen || (isLost && readsFile(command)));
    return folded(heading, open, ...members.map(choice));
  };
  const headings = [...new Set(others.map((command) => command.heading))];
  return element(
    "div",
    { role: "radiogroup", ariaLabel: "Analysis" },
    aside(lead(suggestions)),
    ...suited.map(choice),
    suited.length > 0 && aside("The other analyses, by the data that they are for:"),
    ...headings.map(group),
  );
}

function lead(suggestions: Suggestion[] | undefined): string {
  if (suggestions === undefined) return "Give a file above to see which analyses suit it.";
  return suggestions.length === 0
    ? "No analysis knows the names of these columns. Choose one, and give the columns their roles below."
    : "These find their columns in your file. The likeliest comes first.";
}
