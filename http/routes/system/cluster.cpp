// What one node asks of another in order to catch up. To anybody else, these URLs do not exist.

#include "base/decimal.hpp"
#include "http/routes/routes.hpp"
#include "storage/cluster/node.hpp"

namespace owl::http::routes {
namespace {

Result<ops::Content> read_for_peer(const cluster::Node& node, std::optional<store::Revision> after,
                                   unsigned format) {
  if (after) {
    Result<std::string> commits = node.history_after(*after);
    if (!commits) return commits.error();
    return ops::Content{std::move(*commits)};
  }
  Result<SourceRef> copy = node.copy_of_directory(format);
  if (!copy) return copy.error();
  return ops::Content{.rest = std::move(*copy)};
}

Plan plan_catching_up(Request& request, const Settings& settings) {
  std::optional<store::Revision> after;
  if (request.path == cluster::history_path)
    after = parse_decimal<store::Revision>(request.query.get("after")).value_or(0);
  // The newest data format that the other node reads. Those of format 1 do not say.
  const unsigned format = parse_decimal<unsigned>(request.query.get("format")).value_or(1);
  return call_on_worker(
      [&settings, after, format](const ops::Context&) {
        return read_for_peer(*settings.node, after, format);
      },
      "application/octet-stream");
}

}  // namespace

const Route catching_up{
    .matches =
        [](const Request& request) {
          return request.is_from_node &&
                 (request.path == cluster::history_path || request.path == cluster::directory_path);
        },
    .needs_token = never,
    .methods = read_only,
    .plan = plan_catching_up,
    .parameters = [](const Request&) -> Result<Parameters> {
      return Parameters{"after", "format"};
    },
};

}  // namespace owl::http::routes
