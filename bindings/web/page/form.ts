/** The form of a command: the options that matter most in view, and the rest folded away. */

import { button, element, folded } from "./dom";
import type { Child } from "./dom";
import { readsFile } from "./entries";
import { field, rolesField } from "./fields";
import type { FieldContext } from "./fields";
import type { Catalogue, OptionInfo, Outline } from "./protocol";

const COVARIATES_IN_VIEW = ["susceptibility", "infectivity"];

/** The page takes the main table above, offers the files to save below, and has one thread. */
function hasField({ name, kind }: OptionInfo): boolean {
  return name !== "file" && name !== "threads" && kind !== "path";
}

export function form(
  { examples }: Catalogue,
  outline: Outline | undefined,
  context: FieldContext,
  fillInExample: () => void,
): Child[] {
  const { command, options: given, tables } = context.entries;
  // What its examples use is what matters.
  const starters = [command, ...examples].flatMap(({ starter }) =>
    starter?.command === command.name ? [starter] : [],
  );
  const usual = starters.flatMap((it) => Object.keys({ ...it.options, ...it.tables }));
  const isInView = ({ name, is_required }: OptionInfo): boolean =>
    is_required || usual.includes(name) || COVARIATES_IN_VIEW.includes(name);
  const options = command.options.filter(hasField);
  const groups = new Map<string, OptionInfo[]>();
  for (const option of options.filter((it) => !isInView(it))) {
    const heading = option.heading ?? "More options";
    groups.set(heading, [...(groups.get(heading) ?? []), option]);
  }
  const fields = (members: OptionInfo[]): Child[] => members.map((it) => field(it, context));
  const isSet = ({ name }: OptionInfo): boolean => given.has(name) || tables.has(name);
  return [
    element("p", {}, `${command.about}.`),
    !readsFile(command) &&
      command.starter &&
      Object.assign(button("Fill in an example", fillInExample), { id: "fill-in" }),
    outline && rolesField(outline, context),
    ...fields(options.filter(isInView)),
    command.details && folded("Help", false, element("pre", {}, command.details)),
    ...[...groups].map(([heading, members]) =>
      folded(heading, members.some(isSet), ...fields(members)),
    ),
  ];
}
