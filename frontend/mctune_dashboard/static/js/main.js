import { App } from "./app.js";
import { startListening } from "./lib/live.js";
import { html, render } from "./lib/preact.js";
import { startRouter } from "./lib/router.js";
import { startTheme } from "./lib/theme.js";

startTheme();
startRouter();
startListening();
render(html`<${App} />`, document.body.appendChild(document.createElement("div")));
