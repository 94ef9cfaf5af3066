#include "report/answers.hpp"
#include "report/section.hpp"
#include "report/viewer.hpp"

namespace headfield::report {

Section answer_section(const Scene& scene) {
    const auto answers = answers_of(scene);
    if (answers.empty()) return {"answer", "Answer"};
    const Answer& first = answers.front();
    Html facts;
    for (const auto& [name, text] : first.facts) facts += html("<dt>{}</dt><dd>{}</dd>", name, text);
    for (const Answer& other : std::span{answers}.subspan(1)) {
        facts += html(R"(<dt class="other">{}</dt><dd>{}; {:.0f} mm away</dd>)", other.title, other.place,
                      (other.position - first.position).norm() / units::mm);
    }
    const Presentation& chosen = scene.content.presentation;
    const Vec3 point = chosen.place.value_or(first.position);
    if (scene.bounds.exteriorDistance(point) > 0 && chosen.place)
        refuse("the chosen place, {}, is outside the head. Give it in mm, in the anatomy's frame.", describe(point));
    return {"answer", "Answer",
            html(R"(<div class="answer"><div><p class="lead">{}<b>{}</b></p><dl>{}</dl></div><div>{}{}</div></div>)",
                 first.title, first.place, facts, answer_slices(scene, first, point),
                 chosen.has_script ? viewer_controls(scene, answers, point) : Html{})};
}

}  // namespace headfield::report
