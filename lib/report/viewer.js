// Makes the answer's three slices move. viewer.cpp describes the data. Lengths are in mm.
"use strict";
(async () => {
    const controls = document.getElementById("controls");
    const [layer, time, threshold, cursor] = ["layer", "time", "threshold", "cursor"].map(id => document.getElementById(id));
    const scene = JSON.parse(controls.dataset.scene);
    const PIXELS = 480, UNITS = 360;

    async function unpack({width, bytes}) {
        const text = atob(bytes), raw = new Uint8Array(text.length);
        for (let k = 0; k < raw.length; ++k) raw[k] = text.charCodeAt(k);
        const stream = new Blob([raw]).stream().pipeThrough(new DecompressionStream("deflate"));
        const planes = new Uint8Array(await new Response(stream).arrayBuffer()), count = planes.length / width;
        const values = new [Int8Array, Int16Array, Int32Array][width - 1](count);
        for (let k = 0, last = 0; k < count; ++k) {
            let code = planes[k];
            for (let byte = 1; byte < width; ++byte) code |= planes[byte * count + k] << 8 * byte;
            values[k] = last += (code >> 1) ^ -(code & 1);
        }
        return values;
    }

    async function readAnswer({dataset}) {
        const read = {...JSON.parse(dataset.answer), names: dataset.names.split("\n"), times: dataset.times.split(";")};
        if (read.map) [read.map.places, read.map.values] = await Promise.all([read.map.places, read.map.values].map(unpack));
        return {...read, quantity: dataset.quantity};
    }

    function add(parent, name, attributes, text = "") {
        const element = document.createElementNS(name === "input" || name === "canvas" ? document.body.namespaceURI : parent.namespaceURI, name);
        for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
        element.textContent = text;
        return parent.appendChild(element);
    }

    const levels = await unpack(scene.anatomy.levels);
    const answers = await Promise.all([...layer.options].map(readAnswer));
    let answer = answers[0], at = scene.at;
    const keys = document.querySelector("#answer .keys");

    // A slice lies across one axis, with the next two to its right and up.
    const slices = [...document.querySelectorAll("#answer figure")].map((figure, across) => {
        const [right, up] = [0, 1, 2].filter(axis => axis !== across), svg = figure.querySelector("svg");
        svg.querySelector("image").remove();
        const canvas = figure.insertBefore(add(figure, "canvas", {width: PIXELS, height: PIXELS}), svg);
        const ends = [-0.5, 0.5].map(end => Math.round(scene.middle[across] + end * scene.side));
        const slider = add(figure, "input", {type: "range", id: "xyz"[across], min: ends[0], max: ends[1], "aria-label": "xyz"[across]});
        return {across, right, up, svg, canvas, slider, marks: svg.querySelector(".marks"), caption: figure.querySelector("figcaption")};
    });

    const project = ({right, up}, point, size) =>
        [size * (0.5 + (point[right] - scene.middle[right]) / scene.side), size * (0.5 - (point[up] - scene.middle[up]) / scene.side)];
    const placeOf = (map, source) => [0, 1, 2].map(axis => map.places[axis * map.places.length / 3 + source] / 100);
    const shareOf = (map, source) =>
        map.values[source * (3 * map.values.length / map.places.length) + (time.value - map.first) / map.stride] / map.levels;

    function greyPixels({across, right, up}) {
        const {first, step, size, greys} = scene.anatomy, strides = [1, size[0], size[0] * size[1]];
        const corner = (axis, place) => {
            const exact = Math.max(0, Math.min((place - first[axis]) / step, size[axis] - 1.001));
            return [Math.floor(exact) * strides[axis], exact % 1];
        };
        const along = (axis, sign) => Array.from({length: PIXELS}, (_, k) => corner(axis, scene.middle[axis] + sign * scene.side * ((k + 0.5) / PIXELS - 0.5)));
        const [plane, depth] = corner(across, at[across]), columns = along(right, 1), rows = along(up, -1);
        const deep = v => levels[v] + depth * (levels[v + strides[across]] - levels[v]);
        const wide = (v, share) => (1 - share) * deep(v) + share * deep(v + strides[right]);
        const pixels = new Uint8ClampedArray(4 * PIXELS * PIXELS).fill(255);
        for (let y = 0, p = 0; y < PIXELS; ++y) {
            for (let x = 0; x < PIXELS; ++x, p += 4) {
                const v = plane + rows[y][0] + columns[x][0], share = columns[x][1];
                const grey = greys[Math.round((1 - rows[y][1]) * wide(v, share) + rows[y][1] * wide(v + strides[up], share))];
                pixels[p] = grey[0], pixels[p + 1] = grey[1], pixels[p + 2] = grey[2];
            }
        }
        return pixels;
    }

    // For each pixel, the nearest source that reaches it, or -1. One of a grid fills its cube, and any other a ball.
    function nearestSources(slice, map) {
        const owners = new Int32Array(PIXELS * PIXELS).fill(-1), squares = new Float32Array(owners.length).fill(Infinity);
        const count = map.places.length / 3, scale = PIXELS / scene.side, reach = map.reach * scale;
        for (let source = 0; source < count; ++source) {
            const depth = (map.places[slice.across * count + source] / 100 - at[slice.across]) * scale;
            if (Math.abs(depth) > reach) continue;
            const [u, v] = project(slice, placeOf(map, source), PIXELS).map(value => value - 0.5);
            for (let y = Math.max(0, Math.ceil(v - reach)); y <= Math.min(PIXELS - 1, v + reach); ++y) {
                for (let x = Math.max(0, Math.ceil(u - reach)); x <= Math.min(PIXELS - 1, u + reach); ++x) {
                    const square = (x - u) ** 2 + (y - v) ** 2 + depth ** 2, p = y * PIXELS + x;
                    if (square < squares[p] && (map.isGrid || square <= reach ** 2)) squares[p] = square, owners[p] = source;
                }
            }
        }
        return owners;
    }

    function paint(slice) {
        const {map} = answer, least = threshold.value / 100;
        if (slice.depth !== at[slice.across] || slice.answer !== answer)
            Object.assign(slice, {depth: at[slice.across], answer, greys: greyPixels(slice), owners: map && nearestSources(slice, map)});
        const pixels = slice.greys.slice();
        slice.owners?.forEach((source, p) => {
            const share = source < 0 ? 0 : shareOf(map, source), size = Math.abs(share);
            if (size === 0 || size < least) return;
            const ramp = share < 0 ? scene.cold : scene.hot;
            pixels.set(ramp[Math.min(ramp.length - 1, Math.floor(ramp.length * (size - least) / (1 - least)))], 4 * p);
        });
        slice.canvas.getContext("2d").putImageData(new ImageData(pixels, PIXELS), 0, 0);
    }

    function drawMark(slice, mark, name) {
        const row = axis => [0, 3, 6].map(column => mark.axes[column + axis] * UNITS / scene.side);
        const depth = Math.abs(mark.at[slice.across] - at[slice.across]), [x, y] = project(slice, mark.at, UNITS);
        if (depth > scene.markReach + Math.hypot(...row(slice.across)) * scene.side / UNITS) return;
        // The outline is the unit circle under the Cholesky factor of the ellipsoid's matrix in the plane.
        const a = Math.hypot(...row(slice.right));
        if (a > 0) {
            const b = row(slice.up).reduce((sum, value, k) => sum + value * row(slice.right)[k], 0) / a;
            const c = Math.sqrt(Math.max(Math.hypot(...row(slice.up)) ** 2 - b * b, 0));
            const corners = Array.from({length: 48}, (_, k) => [Math.cos(k * Math.PI / 24), Math.sin(k * Math.PI / 24)]);
            add(slice.marks, "polygon", {class: "credible", points: corners.map(([u, v]) => [x + a * u, y - b * u - c * v]).join(" ")});
        }
        if (mark.direction.some(Boolean))
            add(slice.marks, "path", {class: "moment", d: `M${x} ${y}l${UNITS / 10 * mark.direction[slice.right]} ${-UNITS / 10 * mark.direction[slice.up]}`});
        add(add(slice.marks, "circle", {class: "dot", cx: x, cy: y, r: mark.radius, fill: mark.colour}), "title", {}, name);
    }

    function cursorText() {
        const distanceTo = point => Math.hypot(...point.map((value, axis) => value - at[axis]));
        const nearest = (count, placeAt, reach) => {
            let best = -1;
            for (let k = 0; k < count; ++k) {
                const distance = distanceTo(placeAt(k));
                if (distance <= reach) best = k, reach = distance;
            }
            return best;
        };
        const {map, marks, names} = answer, parts = [at.map(value => value.toFixed(1)).join(", ") + " mm"];
        const source = map ? nearest(map.places.length / 3, k => placeOf(map, k), Math.sqrt(3) * map.reach) : -1;
        const share = source < 0 ? 0 : shareOf(map, source);
        if (share !== 0) parts.push(`value ${map.levels < 1000 ? "about " : ""}${Number((share * map.peak).toPrecision(map.levels < 1000 ? 2 : 3))}`);
        const contact = nearest(marks.length, k => names[k] ? marks[k].at : [Infinity], scene.markReach);
        return [...parts, ...(contact < 0 ? [] : ["by " + names[contact]])].join(" · ");
    }

    function drawKeys() {
        const {map, quantity} = answer, ends = map && [threshold.value / 100, 1].map(share => Number((share * map.peak).toPrecision(3)));
        keys.replaceChildren();
        if (map) map.hasFalls ??= map.values.some(value => value < 0);
        for (const [ramp, end] of !map ? [] : map.hasFalls ? [[scene.cold, ": falls"], [scene.hot, ": rises"]] : [[scene.hot, ""]]) {
            const key = keys.appendChild(slices[0].svg.cloneNode());
            for (const [name, value] of [["class", "key"], ["viewBox", "0 0 360 40"], ["aria-label", quantity]]) key.setAttribute(name, value);
            ramp.forEach((colour, k) => add(key, "rect", {x: 80 + 200 * k / ramp.length, y: 22, width: 7, height: 11, fill: `rgb(${colour})`}));
            add(key, "text", {class: "quantity", x: 180, y: 15}, quantity + end);
            add(key, "text", {class: "end", x: 74, y: 32}, ends[0]);
            add(key, "text", {class: "start", x: 286, y: 32}, ends[1]);
        }
    }

    function draw() {
        for (const slice of slices) {
            paint(slice);
            const [x, y] = project(slice, at, UNITS), gap = 0.035 * UNITS;
            slice.marks.replaceChildren();
            add(slice.marks, "path", {class: "cross", d: `M0 ${y}H${x - gap}M${x + gap} ${y}H${UNITS}M${x} 0V${y - gap}M${x} ${y + gap}V${UNITS}`});
            answer.marks.forEach((mark, k) => (mark.frame < 0 || mark.frame === Number(time.value)) && drawMark(slice, mark, answer.names[k]));
            slice.slider.value = at[slice.across];
            slice.caption.textContent = `${["Sagittal", "Coronal", "Axial"][slice.across]}, ${"xyz"[slice.across]} = ${at[slice.across].toFixed(1)} mm`;
            slice.svg.setAttribute("aria-label", slice.caption.textContent);
        }
        time.nextElementSibling.value = answer.times[time.value];
        threshold.nextElementSibling.value = `${threshold.value}% of the peak`;
        cursor.value = cursorText();
        drawKeys();
    }

    function show(chosen, point) {
        answer = chosen, at = [...point];
        const {map, times, frame} = answer;
        Object.assign(time, {min: map?.first ?? 0, max: times.length - 1, step: map?.stride ?? 1, disabled: times.length < 2, value: frame});
        Object.assign(threshold, {min: Math.ceil(100 * (map?.floor ?? 0)), disabled: !map, value: Math.floor(100 * (map?.threshold ?? 0) + 1e-6)});
        draw();
    }

    for (const slice of slices) {
        const {svg, slider, across, right, up} = slice;
        const moveTo = event => {
            if (event.buttons !== 1) return;
            const box = svg.getBoundingClientRect();
            at[right] = Math.round(scene.middle[right] + scene.side * ((event.clientX - box.left) / box.width - 0.5));
            at[up] = Math.round(scene.middle[up] - scene.side * ((event.clientY - box.top) / box.height - 0.5));
            draw();
        };
        const slide = value => (slider.value = value, at[across] = Number(slider.value), draw());
        svg.addEventListener("pointerdown", moveTo);
        svg.addEventListener("pointermove", moveTo);
        svg.addEventListener("wheel", event => (event.preventDefault(), slide(Number(slider.value) - Math.sign(event.deltaY))), {passive: false});
        slider.addEventListener("input", () => slide(slider.value));
    }
    for (const slider of [time, threshold]) slider.addEventListener("input", draw);
    layer.addEventListener("change", () => show(answers[layer.selectedIndex], answers[layer.selectedIndex].at));
    // A browser may bring back an earlier visit's choice.
    layer.selectedIndex = 0;
    show(answer, at);
    controls.hidden = false;
})();
