// The type checker finds undefined names, so these are the rules that it does not cover.
const rules = ["no-unused-vars", "no-unreachable", "no-var", "prefer-const", "eqeqeq", "no-eval", "no-implied-eval", "no-shadow"];
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map(property => ({property, message: "Users' names must stay text."}));

export default [{rules: {...Object.fromEntries(rules.map(rule => [rule, "error"])), "prefer-const": ["error", {destructuring: "all"}], "no-restricted-properties": ["error", ...markup]}}];
