#include "report/picture.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>

#include "core/error.hpp"
#include "core/files.hpp"
#include "report/style.hpp"

namespace headfield::report {
namespace {

struct Panel {
    std::string svg;
    std::string caption;
    double width;
    double height;
    bool is_key;
};

std::string without_tags(std::string text) {
    for (auto at = text.find('<'); at != std::string::npos; at = text.find('<', at))
        text.erase(at, text.find('>', at) + 1 - at);
    return text;
}

/// Every < in the markup starts a tag of our own, since texts are escaped.
std::vector<Panel> panels_in(const std::string& markup) {
    std::vector<Panel> panels;
    constexpr std::string_view close = "</svg>";
    constexpr std::string_view caption = "<figcaption>";
    for (auto start = markup.find("<svg"); start != std::string::npos; start = markup.find("<svg", start)) {
        auto end = markup.find(close, start) + close.size();
        // A chart holds one more.
        if (markup.find("<svg", start + 1) < end) end = markup.find(close, end) + close.size();
        Panel panel{markup.substr(start, end - start), {}, 0, 0, markup.compare(end, caption.size(), caption) != 0};
        const std::string box = panel.svg.substr(panel.svg.find("viewBox=\""), 80);
        if (std::sscanf(box.c_str(), "viewBox=\"%*f %*f %lf %lf", &panel.width, &panel.height) != 2)
            fail("a figure has no size.");
        if (!panel.is_key) panel.caption = without_tags(markup.substr(end, markup.find("</figcaption>", end) - end));
        // Some editors know only the older name.
        if (const auto at = panel.svg.find(" href=\"data:"); at != std::string::npos)
            panel.svg.insert(at + 1, "xlink:");
        panels.push_back(std::move(panel));
        start = end;
    }
    return panels;
}

/// With the keys that come next after any of them.
std::vector<Panel> chosen_panels(const std::vector<Panel>& all, int first, std::optional<int> last) {
    std::vector<Panel> chosen;
    int count = 0;
    bool needs_key = false;
    bool after_key = false;
    for (const Panel& panel : all) {
        if (!panel.is_key && after_key) needs_key = false;
        after_key = panel.is_key;
        const bool is_chosen = panel.is_key ? needs_key : ++count >= first && count <= last.value_or(count);
        needs_key |= is_chosen && panel.svg.find("<image") != std::string::npos;
        if (is_chosen) chosen.push_back(panel);
    }
    if (first > count || last.value_or(count) > count)
        refuse("that section has {}. Choose among those.", counted(count, "picture"));
    return chosen;
}

}  // namespace

std::string picture_of(const Html& piece, int first, std::optional<int> last) {
    constexpr double gap = 10;
    constexpr double most_width = 1130;
    constexpr double caption_height = 22;
    std::string body;
    double x = gap;
    double top = gap;
    double width = 0;
    double height = 0;
    bool after_key = false;
    for (const Panel& panel : chosen_panels(panels_in(piece.str()), first, last)) {
        if (x > gap &&
            (x + panel.width > std::max(panel.is_key ? width : most_width, 0.0) || panel.is_key != after_key)) {
            x = gap;
            top = height;
        }
        after_key = panel.is_key;
        body += fmt::format(R"(<svg x="{}" y="{}" width="{}" height="{}"{})", x, top, panel.width, panel.height,
                            panel.svg.substr(4));
        body += fmt::format("<text class=\"label\" x=\"{}\" y=\"{}\">{}</text>\n", x + panel.width / 2,
                            top + panel.height + 16, panel.caption);
        x += panel.width + gap;
        width = std::max(width, x);
        height = std::max(height, top + panel.height + gap + (panel.is_key ? 0 : caption_height));
    }
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{0}" height="{1}")"
        R"( viewBox="0 0 {0} {1}" font-family="Helvetica, Arial, sans-serif">
<style>{2}</style>
<rect width="{0}" height="{1}" fill="#fff"/>
{3}</svg>
)",
        width, height, figure_style_sheet(), body);
}

void write_as_png(const std::string& path, const std::string& svg) {
    const PendingFile drawing{path + ".svg"};
    PendingFile picture{path};
    write_file(drawing.path(), svg);
    std::array<std::string, 6> words{"rsvg-convert", "--zoom=2",    "--format=png", "--output=" + picture.path(),
                                     "--",           drawing.path()};
    std::array<char*, words.size() + 1> arguments{};
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    pid_t child = 0;
    if (posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) != 0)
        refuse_file(path, "a PNG needs rsvg-convert. Install librsvg2-bin, or end the name with .svg.");
    int status = 0;
    if (waitpid(child, &status, 0) != child || status != 0) fail("{}: rsvg-convert has failed to draw it.", path);
    picture.commit();
}

}  // namespace headfield::report
