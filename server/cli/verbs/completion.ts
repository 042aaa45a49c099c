import { Argument } from 'commander';
import type { Command, Option } from 'commander';
import { KINDS } from '../../link/target.js';
import { addExamples } from '../options.js';
import type { Verb } from '../registry.js';

/** What may follow one run of verb words. `path` is those words, each with a space before it. */
interface Place {
  path: string;
  /** Further verbs, targets and the choices of arguments. */
  words: string[];
  options: Option[];
}

const TARGETS = KINDS.flatMap(({ name, completions }) => completions ?? `${name}:`);

function placesOf(command: Command, path = ''): Place[] {
  const words = [
    ...command.commands.map((child) => child.name()),
    ...command.registeredArguments.flatMap((argument) =>
      argument.name().toLowerCase().startsWith('target') ? TARGETS : (argument.argChoices ?? []),
    ),
  ];
  return [
    { path, words, options: command.createHelp().visibleOptions(command) },
    ...command.commands.flatMap((child) => placesOf(child, `${path} ${child.name()}`)),
  ];
}

const flagsOf = ({ short, long }: Option): string[] => [short, long].filter((flag) => flag !== undefined);

/** The lines, the same in bash and zsh, that set `choices` from `typed`, `previous` and `current`. */
function chooser(places: Place[]): string {
  const verbs = places.slice(1).map(({ path }) => `'${path}'`);
  const cases = places.flatMap(({ path, words, options }) => [
    ...options
      .filter((option) => option.required)
      .map((option) => {
        const patterns = flagsOf(option).map((flag) => `'${path}|${flag}|'*`);
        return `${patterns.join('|')}) choices='${option.argChoices?.join(' ') ?? ''}' ;;`;
      }),
    `'${path}|'*'|-'*) choices='${options.map(({ long, short }) => long ?? short).join(' ')}' ;;`,
    `'${path}|'*) choices='${words.join(' ')}' ;;`,
  ]);
  return `  local verb='' word choices=''
  for word in "\${typed[@]}"; do
    case "$verb $word" in ${verbs.join('|')}) verb="$verb $word" ;; esac
  done
  case "$verb|$previous|$current" in
    ${cases.join('\n    ')}
  esac`;
}

// Bash splits its own list of words at colons, so the line is split afresh.
const bash = (places: Place[]): string => `_nvme_mi() {
  local line="\${COMP_LINE:0:COMP_POINT}" typed
  local current="\${line##* }"
  read -ra typed <<< "\${line%"$current"}"
  local previous="\${typed[\${#typed[@]}-1]}"
${chooser(places)}
  COMPREPLY=($(compgen -W "$choices" -- "$current"))
  [[ \${#COMPREPLY[@]} == 1 && $COMPREPLY == *: ]] && compopt -o nospace 2> /dev/null
  [[ $current == *:* && $COMP_WORDBREAKS == *:* ]] && COMPREPLY=("\${COMPREPLY[@]#*:}")
  return 0
}
complete -o default -F _nvme_mi nvme-mi
`;

const zsh = (places: Place[]): string => `_nvme_mi() {
  local -a typed=("\${(@)words[1,CURRENT-1]}")
  local previous="\${words[CURRENT-1]}" current="\${words[CURRENT]}"
${chooser(places)}
  local -a all=(\${=choices})
  if (( $#all == 0 )); then _files; return; fi
  compadd -S '' -- \${(M)all:#*:}
  compadd -- \${all:#*:}
}
compdef _nvme_mi nvme-mi
`;

function fish(places: Place[]): string {
  const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const rules = places.flatMap(({ path, words, options }) => {
    const rule = `complete -c nvme-mi -n "__nvme_mi_at '${path}'"`;
    const optionRule = ({ short, long, required, argChoices, description }: Option): string =>
      [
        rule,
        short && `-s ${short.slice(1)}`,
        long && `-l ${long.slice(2)}`,
        argChoices ? `-x -a ${quoted(argChoices.join(' '))}` : required && '-r',
        `-d ${quoted(description)}`,
      ]
        .filter(Boolean)
        .join(' ');
    return [...(words.length > 0 ? [`${rule} -f -a ${quoted(words.join(' '))}`] : []), ...options.map(optionRule)];
  });
  return `function __nvme_mi_at
  set -l verb ''
  for word in (commandline -opc)
    if contains -- "$verb $word" ${places.map(({ path }) => quoted(path)).join(' ')}
      set verb "$verb $word"
    end
  end
  test "$verb" = "$argv[1]"
end
${rules.join('\n')}
`;
}

const SCRIPTS = { bash, zsh, fish };

export const completion: Verb = (command, terminal, withEveryVerb) => {
  command
    .addArgument(new Argument('<shell>', 'the shell to complete in').choices(Object.keys(SCRIPTS)))
    .action(async (shell: keyof typeof SCRIPTS) => {
      await terminal.write(SCRIPTS[shell](placesOf(await withEveryVerb())));
    });
  addExamples(
    command,
    'completion bash > ~/.local/share/bash-completion/completions/nvme-mi',
    'completion zsh > ~/.nvme-mi.zsh    # and source it from ~/.zshrc, after compinit',
    'completion fish > ~/.config/fish/completions/nvme-mi.fish',
  );
};
