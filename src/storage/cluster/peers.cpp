#include "storage/cluster/peers.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#include <sodium.h>

#include "base/base64.hpp"
#include "base/decimal.hpp"
#include "base/random.hpp"
#include "storage/cluster/shared_log.hpp"
#include "storage/journal/disk/replica.hpp"
#include "storage/journal/journal.hpp"

namespace owl::cluster {
namespace {

std::string mac_of(std::string_view secret, std::string_view text) {
  const auto bytes = [](std::string_view of) {
    return reinterpret_cast<const unsigned char*>(of.data());
  };
  std::array<unsigned char, crypto_generichash_BYTES> mac{};
  crypto_generichash(mac.data(), mac.size(), bytes(text), text.size(), bytes(secret),
                     secret.size());
  return to_base64({reinterpret_cast<const char*>(mac.data()), mac.size()});
}

bool is_same_proof(std::string_view given, std::string_view expected) {
  return given.size() == expected.size() &&
         sodium_memcmp(given.data(), expected.data(), given.size()) == 0;
}

std::string proof_of_request(const ForwardedRequest& forwarded, std::string_view method,
                             std::string_view target) {
  const std::string claim = forwarded.nonce + ' ' + forwarded.client_address;
  return claim + ' ' +
         mac_of(forwarded.secret, fmt::format("request {} {} {}", claim, method, target));
}

}  // namespace

ForwardedRequest ForwardedRequest::begin(std::string secret, net::OutboundRequest& request,
                                         std::string_view target, std::string client_address) {
  ForwardedRequest forwarded{std::move(secret), random_base62(22), std::move(client_address)};
  request.url += target;
  request.headers.push_back(
      {std::string(proof_header), proof_of_request(forwarded, request.method, target)});
  return forwarded;
}

std::optional<ForwardedRequest> ForwardedRequest::accept(std::string secret, std::string_view proof,
                                                         std::string_view method,
                                                         std::string_view target) {
  std::string_view words = proof;
  ForwardedRequest forwarded{std::move(secret), std::string(take_until(words, ' ')),
                             std::string(take_until(words, ' '))};
  if (forwarded.secret.empty() ||
      !is_same_proof(proof, proof_of_request(forwarded, method, target)))
    return std::nullopt;
  return forwarded;
}

std::string ForwardedRequest::proof_of_reply(store::Revision reached) const {
  return fmt::format("{} {}", reached, mac_of(secret, fmt::format("reply {} {}", nonce, reached)));
}

std::optional<store::Revision> ForwardedRequest::verify(const net::Reply& reply) const {
  const std::string_view proof = reply.header(proof_header);
  const auto reached = parse_decimal<store::Revision>(proof.substr(0, proof.find(' ')));
  return reached && is_same_proof(proof, proof_of_reply(*reached)) ? reached : std::nullopt;
}

net::Credentials credentials_for_peers(const Options& options) {
  return {.authority = options.credentials.authority, .trusts_system_too = true};
}

Peers::Peers(const Options& options, const ClusterState& cluster_state, std::stop_token stop)
    : options_(options),
      state_(cluster_state),
      client_(credentials_for_peers(options)),
      stop_(std::move(stop)) {}

std::vector<std::string> Peers::ahead_of(store::Revision revision) const {
  const auto cluster_status = state_.read();
  std::vector<std::string> nodes;
  for (const auto& [node, progress] : cluster_status->progress) {
    if (node != options_.advertise && (progress > revision || node == cluster_status->leader))
      nodes.push_back(node);
  }
  std::ranges::sort(nodes, std::greater(),
                    [&](const std::string& node) { return cluster_status->progress.at(node); });
  return nodes;
}

Result<net::Reply> Peers::fetch(const std::string& node, std::string_view target,
                                const std::function<bool(std::string&)>& take) {
  net::OutboundRequest request{.url = node, .silence_limit = std::chrono::seconds(30)};
  request.should_abandon = [&] {
    return stop_.stop_requested() || !state_.read()->progress.contains(node);
  };
  const ForwardedRequest forwarded =
      ForwardedRequest::begin(state_.read()->secret, request, target);
  request.on_body = [&](net::Reply& reply) {
    return forwarded.verify(reply) && (!reply.succeeded() || take(reply.body));
  };
  Result<net::Reply> reply = client_.send(std::move(request));
  std::string cause;
  if (!reply) {
    cause = reply.error().message;
  } else if (!forwarded.verify(*reply)) {
    cause = "it is not a node of this cluster";
  } else if (reply->status == 410) {
    return journal::history_gone();
  } else if (!reply->succeeded()) {
    cause = fmt::format("it answered {}", reply->status);
  }
  if (cause.empty()) return reply;
  return Error{Errc::unavailable, fmt::format("The node at {}: {}", node, cause)};
}

Result<store::Batch> Peers::history_after(store::Revision revision) {
  Error failure{Errc::unavailable, "No node that is up has what etcd has trimmed"};
  for (const std::string& node : ahead_of(revision)) {
    const Result<net::Reply> reply = fetch(node, fmt::format("{}?after={}", history_path, revision),
                                           [](std::string&) { return true; });
    std::optional<store::Batch> commits = reply ? decode(reply->body) : std::nullopt;
    if (commits && !commits->empty()) return std::move(*commits);
    if (!reply && failure.code != Errc::gone) failure = reply.error();
  }
  return failure;
}

Status Peers::copy_directory() {
  Status copied = Error{Errc::unavailable, "No other node is up"};
  for (const std::string& node : ahead_of(0)) {
    journal::DirectoryReceiver receiver(options_.directory);
    Status taken;
    const std::string target = fmt::format("{}?format={}", directory_path, journal::data_format);
    const Result<net::Reply> reply = fetch(node, target, [&](std::string& bytes) {
      taken = receiver.take(bytes);
      return taken.has_value();
    });
    if (!taken) return taken;
    copied = reply ? receiver.finish() : reply.error();
    if (copied) break;
    // A reply that is under way cannot carry an error.
    copied = Error{copied.error().code,
                   fmt::format("{}. If {} cannot read its directory, its log names the file",
                               copied.error().message, node)};
  }
  return copied;
}

}  // namespace owl::cluster
