#include "report/style.hpp"

#include "formats/bytes/base64.hpp"
#include "report/viewer.hpp"

namespace headfield::report {

std::string figure_style_sheet() {
    return R"css(
text { fill: #5b6778; font-size: 12px; text-anchor: middle }
.view text { fill: #e6ebf2; stroke: #10141b; stroke-width: 3; stroke-linejoin: round; paint-order: stroke }
.side { font-size: 13px; font-weight: 600 }
text.scale { font-size: 11px; text-anchor: start }
rect.scale { fill: #10141b; fill-opacity: .85 }
path.scale { stroke: #fff; stroke-width: 2.5 }
.dot { stroke: #10141b; stroke-width: .7 }
.coil { fill-opacity: .8; stroke: #10141b; stroke-width: .7 }
.window { fill: none; stroke: #fff; stroke-width: 1.2 }
.shift { stroke: #fff; stroke-width: 1.2 }
.sources { stroke: #ffc53d; stroke-width: 2.2; stroke-linecap: round }
.cross { stroke: #7fe3ff; stroke-width: .7; stroke-opacity: .75 }
.moment { stroke: #ff5440; stroke-width: 2.6; stroke-linecap: round }
.ellipsoid { fill: #5cf29a; fill-opacity: .2; stroke: #5cf29a; stroke-width: 1.4 }
.credible { fill: none; stroke: #ffe14d; stroke-width: 1.6 }
.topography > circle { fill: #1c2430 }
.topography text { font-size: 11px }
.outline { fill: none; stroke: #3d4859; stroke-width: 1.2; stroke-linejoin: round }
.chart { overflow: visible }
.grid { stroke: #e9ecf1 }
.frame { fill: none; stroke: #aab4c3 }
.end { text-anchor: end }
.start { text-anchor: start }
.tag { font-size: 10px }
.quantity { fill: #3d4859; font-size: 13px }
.label { fill: #1c2430 }
.column { fill: #3a7fc4 }
.kept-trial { fill: #1d4f87 }
.dropped-trial { fill: #e0362c }
.baseline-window { fill: #888; fill-opacity: .15 }
.fitted-window { fill: #f5b83d; fill-opacity: .25 }
.scanned-window { fill: none; stroke: #8a56b8; stroke-dasharray: 5 4 }
.chosen { fill: #ff5440 }
.line { fill: none; stroke: #1f64ad; stroke-width: 7; stroke-linejoin: round }
.line.channel { stroke: #1d4f87; stroke-width: 2.6; stroke-opacity: .5 }
.line.trace { stroke: #1c2430; stroke-width: 3.5 }
.line.bad { stroke: #e0362c; stroke-width: 3; stroke-opacity: .55 }
.line.fitted { stroke: #e08a00 }
.line.channel:hover { stroke: #000; stroke-width: 7; stroke-opacity: 1 }
)css";
}

std::string style_sheet() {
    return figure_style_sheet() + R"css(
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact }
body { margin: 0; background: #f1f3f6; color: #1c2430;
       font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; overflow-wrap: anywhere }
header, nav, main, footer { padding: 0 max(16px, calc(50% - 590px)) }
header { background: #10141b; color: #fff; padding-top: 12px; display: flex; flex-wrap: wrap; align-items: baseline;
         gap: 0 18px }
header p { margin: 0; color: #aab4c3; font-size: 14px }
h1 { margin: 0; font-size: 22px }
nav { position: sticky; top: 0; z-index: 1; background: #10141b; display: flex; flex-wrap: wrap; gap: 0 14px;
      padding-block: 5px; white-space: nowrap }
nav a { color: #9ccaf5; text-decoration: none; font-size: 13px }
nav .alert { padding: 0 8px; border-radius: 4px; background: #ffb020; color: #10141b; font-weight: 600 }
section { margin: 12px 0; padding: 14px 26px; background: #fff; border: 1px solid #dde2e9; border-radius: 8px;
          scroll-margin-top: 60px }
h2 { margin: 0 0 8px; font-size: 20px }
h3 { margin: 22px 0 4px; font-size: 15.5px }
p { margin: 6px 0 10px; color: #3d4859 }
a { color: #1f64ad }
footer { padding-bottom: 30px; color: #5b6778; font-size: 13px }
pre { margin: 6px 0; padding: 8px 12px; background: #f4f6f9; border-radius: 5px; white-space: pre-wrap;
      font: 13px/1.5 ui-monospace, Menlo, Consolas, monospace }
summary { margin: 6px 0; color: #1f64ad; cursor: pointer; font-size: 14px }
.notes { margin: 4px 0; color: #3d4859; font-size: 14px }
.warnings { margin: 0; padding: 0; list-style: none }
.warnings li, .clear { margin: 8px 0 0; padding: 8px 14px; border-left: 4px solid #e08a00; background: #fff6e5 }
.warnings b { margin-right: 10px }
.clear { border-color: #2f9461; background: #edf8f2 }
.kind { margin-left: 10px; color: #5b6778; font-weight: normal }

.table { margin: 10px 0; overflow-x: auto }
table { min-width: 55%; border-collapse: collapse; font-size: 14px; overflow-wrap: normal }
th, td { padding: 4px 12px; border-bottom: 1px solid #e6eaef; text-align: left }
th { border-color: #aab4c3; color: #5b6778; font-weight: 600 }
.n { text-align: right; font-variant-numeric: tabular-nums }
.swatch { display: inline-block; width: 13px; height: 13px; margin-right: 8px; border: 1px solid #0004;
          border-radius: 3px; vertical-align: -1px }
.legend, .keys { display: flex; flex-wrap: wrap; justify-content: center; align-items: center; gap: 0 20px;
                 font-size: 13.5px }
.key { display: block; width: 100%; max-width: 360px; margin: auto; overflow: visible }

#answer { margin-top: 12px; padding: 14px 20px }
#answer > h2 { display: none }
.answer { display: grid; grid-template-columns: 290px minmax(0, 1fr); gap: 18px }
.answer .figures { margin: 0; gap: 6px }
.lead { margin: 0; color: #5b6778; font-size: 13px }
.lead b { display: block; color: #1c2430; font-size: 21px; line-height: 1.25 }
dl { margin: 0; font-size: 14px; line-height: 1.3 }
dt { margin-top: 7px; color: #5b6778; font-size: 12.5px }
dt.other { font-style: italic }
dd { margin: 0 }
.slices figure { position: relative }
.slices canvas { position: absolute; width: 100%; border-radius: 6px }
.slices canvas + svg { position: relative; background: none; cursor: crosshair; user-select: none; touch-action: none }
.slices input { display: block; width: 100%; margin: 0 }
#controls:not([hidden]) { display: flex; flex-wrap: wrap; gap: 4px 18px; font-size: 13.5px }
#controls label { display: flex; align-items: center; gap: 6px }
#controls select { max-width: 170px }
#cursor { width: 100%; color: #5b6778 }

.figures { display: grid; grid-template-columns: repeat(var(--columns), minmax(0, 1fr)); gap: 10px; margin: 10px 0 }
figure { margin: 0; break-inside: avoid }
figure > svg { display: block; width: 100% }
.view { background: #10141b; border-radius: 6px }
.topography { max-width: 270px; margin: auto }
figcaption { margin-top: 3px; color: #5b6778; font-size: 13px; text-align: center }

@media screen and (max-width: 700px) { .figures, .answer { grid-template-columns: 1fr } nav { position: static } }
@media print {
    nav, #controls input, .slices input { display: none }
    body { background: none }
    section, #answer { padding: 0; border: 0 }
    .answer { display: block }
    h2, h3 { break-after: avoid }
}
)css";
}

Html page(const std::string& title, const std::string& overview, const Html& body, bool has_script) {
    const Script script = viewer_script();
    const auto allowed = has_script ? fmt::format("; script-src 'sha256-{}'", formats::base64(script.sha256)) : "";
    return html(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'{4}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<header><h1>{0}</h1><p>{2}</p></header>
{3}{5}</body>
</html>
)",
                title, Html::trusted(style_sheet()), overview, body, Html::trusted(allowed),
                Html::trusted(has_script ? fmt::format("<script>{}</script>\n", script.text) : ""));
}

}  // namespace headfield::report
