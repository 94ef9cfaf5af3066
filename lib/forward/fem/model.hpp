#pragma once

#include <functional>
#include <memory>

#include "forward/fem/dipoles.hpp"
#include "forward/transfer.hpp"
#include "mesh/head_model.hpp"

namespace headfield::forward {

/// Gets the head and the transfer matrix where the model keeps them.
using MakeDipoles = std::function<std::unique_ptr<Dipoles>(const HeadModel&, const Transfer&)>;

/// Multiplies loads by the transfer matrix. Holds all of that only for single gains whose loads reach most of it.
std::unique_ptr<ForwardModel> make_sparse_model(HeadModel head, Transfer transfer, const MakeDipoles& make_dipoles);

}  // namespace headfield::forward
