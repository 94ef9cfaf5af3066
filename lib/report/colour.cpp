#include "report/colour.hpp"

#include <algorithm>
#include <cmath>

namespace headfield::report {
namespace {

/// Lightness runs one way along each ramp, or each half of the signed one, so they survive colour blindness.
std::vector<Colour> stops_of(Ramp ramp) {
    if (ramp == Ramp::cool) return {{60, 70, 160}, {40, 130, 175}, {45, 180, 150}, {140, 215, 85}, {252, 232, 60}};
    if (ramp == Ramp::hot) return {{85, 25, 120}, {175, 45, 105}, {235, 100, 50}, {252, 180, 40}, {255, 250, 175}};
    if (ramp == Ramp::cold) return {{30, 50, 150}, {30, 100, 210}, {50, 160, 240}, {120, 215, 250}, {215, 250, 255}};
    return {{25, 70, 145}, {105, 165, 210}, {248, 248, 246}, {235, 135, 100}, {160, 22, 40}};
}

std::vector<Colour> colours_of(Role role) {
    switch (role) {
        case Role::scalp:
            return {{226, 156, 128}, {242, 190, 160}, {196, 122, 104}};
        case Role::skull:
            return {{240, 222, 160}, {205, 172, 92}, {172, 148, 100}};
        case Role::csf:
            return {{84, 166, 228}, {132, 204, 240}, {52, 122, 196}};
        case Role::grey:
        case Role::brain:
            return {{146, 142, 162}, {172, 150, 178}, {116, 118, 142}};
        case Role::white:
            return {{240, 240, 244}, {212, 218, 228}};
        case Role::air:
            return {backdrop};
        case Role::other:
            break;
    }
    return {{92, 184, 144}, {196, 66, 84}, {150, 96, 170}, {228, 132, 52}, {60, 132, 128}, {160, 184, 72}};
}

}  // namespace

Colour mix(const Colour& from, const Colour& to, double share) {
    Colour mixed;
    for (int k = 0; k < 3; ++k) mixed[k] = static_cast<std::uint8_t>(std::lround(from[k] + share * (to[k] - from[k])));
    return mixed;
}

std::string css(const Colour& colour) {
    return fmt::format("#{:02x}{:02x}{:02x}", colour[0], colour[1], colour[2]);
}

Colour tissue_colour(const TissueTable& tissues, const Tissue& tissue) {
    const auto colours = colours_of(tissue.role);
    const std::size_t earlier = std::ranges::count_if(
        tissues, [&](const Tissue& other) { return other.label < tissue.label && colours_of(other.role) == colours; });
    return mix(colours[earlier % colours.size()], black, 0.2 * static_cast<double>(earlier / colours.size() % 3));
}

Html swatch(const Colour& colour) {
    return html(R"(<span class="swatch" style="background:{}"></span>)", css(colour));
}

Colour series_colour(int number) {
    constexpr std::array<Colour, 5> colours{
        {{255, 84, 64}, {70, 190, 255}, {255, 197, 61}, {92, 242, 154}, {220, 120, 255}}};
    return number == 0 ? Colour{150, 150, 150} : colours.at((number - 1) % colours.size());
}

int ColourScale::band(double value) const {
    const double place = steps * (value - low) / (high - low);
    return std::isfinite(place) ? static_cast<int>(std::clamp(place, 0.0, steps - 1.0)) : steps / 2;
}

Colour ColourScale::of_band(int band) const {
    const auto stops = stops_of(ramp);
    const double place = (band + 0.5) / steps * static_cast<double>(stops.size() - 1);
    const auto stop = static_cast<std::size_t>(place);
    return mix(stops[stop], stops[stop + 1], place - std::floor(place));
}

Html colour_bar(const ColourScale& scale, const std::string& label) {
    Html bands;
    const double width = 200.0 / scale.steps;
    for (int band = 0; band < scale.steps; ++band) {
        bands += html(R"(<rect x="{:.2f}" y="22" width="{:.2f}" height="11" fill="{}"/>)", 80 + band * width,
                      width + 0.5, css(scale.of_band(band)));
    }
    const double span = scale.high - scale.low;
    const int decimals = span > 0 ? std::clamp(2 - static_cast<int>(std::floor(std::log10(span))), 0, 12) : 2;
    return html(R"(<svg class="key" viewBox="0 0 360 40"><text class="quantity" x="180" y="15">{}</text>)"
                R"(<text class="end" x="74" y="32">{}</text>{}<text class="start" x="286" y="32">{}</text></svg>)",
                label, number(scale.low, decimals), bands, number(scale.high, decimals));
}

}  // namespace headfield::report
