// The report shows the one disk that is in its page.

import { byId } from "./viewer/dom.js";
import { Viewer } from "./viewer/viewer.js";

new Viewer().show(JSON.parse(byId("data").textContent));
