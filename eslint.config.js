import js from "@eslint/js";
import globals from "globals";

const markupSinks = ["innerHTML", "outerHTML", "insertAdjacentHTML", "srcdoc"];

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-globals": ["error", "alert", "confirm", "prompt", "event", "name", "open", "close", "status", "length"],
      "no-restricted-properties": ["error", ...markupSinks.map((property) => ({ property, message: "Use h() of dom.js." }))],
    },
  },
];
