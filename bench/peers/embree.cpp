// Embree, on its own tessellation or on the triangles of uniform refinement.

#include "peers.h"

#include <embree3/rtcore.h>

static RTCScene sceneOf(RTCDevice device, RTCGeometry geometry, RTCBuildQuality quality) {
    rtcCommitGeometry(geometry);
    RTCScene scene = rtcNewScene(device);
    rtcSetSceneBuildQuality(scene, quality);
    rtcAttachGeometry(scene, geometry);
    rtcCommitScene(scene);
    return scene;
}

// Returns the time, and leaves each ray's t, or infinity.
static double trace(RTCScene scene, Array const &queries, Array &results) {
    results.resize(queries.size() / 6);
    return best([&] {
        RTCIntersectContext context;
        rtcInitIntersectContext(&context);
        for (size_t i = 0; i < results.size(); ++i) {
            double const *q = &queries[6 * i];
            RTCRayHit query;
            query.ray = {float(q[0]), float(q[1]), float(q[2]), 0, float(q[3]), float(q[4]), float(q[5]), 0, INFINITY, ~0u, 0, 0};
            query.hit.geomID = RTC_INVALID_GEOMETRY_ID;
            rtcIntersect1(scene, &context, &query);
            results[i] = query.ray.tfar;
        }
    });
}

// Queries: (origin, direction). Out: [tracing, bytes held], then each ray's t, or infinity.
void embreeSubdivision(Mesh const &mesh, Array const &queries) {
    RTCDevice device = rtcNewDevice("threads=1");
    static ssize_t bytes = 0;
    rtcSetDeviceMemoryMonitorFunction(device, [](void *, ssize_t change, bool) { bytes += change; return true; }, nullptr);
    RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_SUBDIVISION);
    auto fill = [&](RTCBufferType type, RTCFormat format, size_t width, auto const &values) {
        if (values.empty()) return;
        void *buffer = rtcSetNewGeometryBuffer(geometry, type, 0, format, 4 * width, values.size() / width);
        std::copy(values.begin(), values.end(), static_cast<typename std::decay_t<decltype(values)>::value_type *>(buffer));
    };
    auto infinite = [](std::vector<float> weights) {
        for (float &weight : weights) weight = weight >= 10 ? INFINITY : weight;
        return weights;
    };
    fill(RTC_BUFFER_TYPE_VERTEX, RTC_FORMAT_FLOAT3, 3, std::vector<float>(mesh.points.begin(), mesh.points.end()));
    fill(RTC_BUFFER_TYPE_FACE, RTC_FORMAT_UINT, 1, mesh.sizes);
    fill(RTC_BUFFER_TYPE_INDEX, RTC_FORMAT_UINT, 1, mesh.indices);
    fill(RTC_BUFFER_TYPE_EDGE_CREASE_INDEX, RTC_FORMAT_UINT2, 2, mesh.creases);
    fill(RTC_BUFFER_TYPE_EDGE_CREASE_WEIGHT, RTC_FORMAT_FLOAT, 1, infinite(mesh.creaseWeights));
    fill(RTC_BUFFER_TYPE_VERTEX_CREASE_INDEX, RTC_FORMAT_UINT, 1, mesh.corners);
    fill(RTC_BUFFER_TYPE_VERTEX_CREASE_WEIGHT, RTC_FORMAT_FLOAT, 1, infinite(mesh.cornerWeights));
    rtcSetGeometryTessellationRate(geometry, 32);
    RTCScene scene = sceneOf(device, geometry, RTC_BUILD_QUALITY_MEDIUM);
    Array results;
    double tracing = trace(scene, queries, results);
    writeArray({tracing, double(bytes)});
    writeArray(results);
}

struct Vector {
    float x, y, z;
    Vector operator+(Vector b) const { return {x + b.x, y + b.y, z + b.z}; }
    Vector operator-(Vector b) const { return {x - b.x, y - b.y, z - b.z}; }
    Vector operator*(float factor) const { return {x * factor, y * factor, z * factor}; }
    float dot(Vector b) const { return x * b.x + y * b.y + z * b.z; }
};

// The triangles of three levels of refinement, in Embree's best hierarchy.
struct Triangles {
    RTCScene scene;
    Vector *points;
    std::array<int, 3> *corners;

    explicit Triangles(Mesh const &mesh) {
        Refined refined(mesh, 3);
        Point const *fine = refined.interpolate(mesh);
        Far::TopologyLevel const &level = refined.last();
        RTCDevice device = rtcNewDevice("threads=1");
        RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);

        points = static_cast<Vector *>(rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, sizeof *points, level.GetNumVertices()));
        for (int i = 0; i < level.GetNumVertices(); ++i) points[i] = {float(fine[i].x[0]), float(fine[i].x[1]), float(fine[i].x[2])};

        int count = level.GetNumFaces() * (mesh.loop ? 1 : 2);
        corners = static_cast<std::array<int, 3> *>(rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, sizeof *corners, count));
        for (int face = 0, next = 0; face < level.GetNumFaces(); ++face) {
            auto vertices = level.GetFaceVertices(face);
            for (int k = 2; k < vertices.size(); ++k) corners[next++] = {vertices[0], vertices[k - 1], vertices[k]};
        }
        scene = sceneOf(device, geometry, RTC_BUILD_QUALITY_HIGH);
    }

    // The squared distance from a point to a triangle: to its plane if the foot is inside, or else to the sides that the
    // foot is beyond.
    float squaredDistance(int triangle, Vector point) const {
        Vector a = points[corners[triangle][0]];
        Vector s = points[corners[triangle][1]] - a, t = points[corners[triangle][2]] - a, p = point - a;
        float ss = s.dot(s), st = s.dot(t), tt = t.dot(t), ps = p.dot(s), pt = p.dot(t);
        float area = ss * tt - st * st, u = tt * ps - st * pt, v = ss * pt - st * ps;
        auto toSide = [](Vector from, Vector side) {
            Vector gap = from - side * std::clamp(from.dot(side) / side.dot(side), 0.0f, 1.0f);
            return gap.dot(gap);
        };
        float least = INFINITY;
        if (v < 0) least = toSide(p, s);
        if (u < 0) least = std::min(least, toSide(p, t));
        if (u + v > area) least = std::min(least, toSide(p - s, t - s));
        if (least < INFINITY) return least;
        Vector gap = p - (s * u + t * v) * (1 / area);
        return gap.dot(gap);
    }
};

// Queries: (origin, direction). Out: [tracing], then each ray's t, or infinity.
void embreeRays(Mesh const &mesh, Array const &queries) {
    Array results;
    writeArray({trace(Triangles(mesh).scene, queries, results)});
    writeArray(results);
}

// Queries: points. Out: [searching], then each one's distance.
void embreeClosest(Mesh const &mesh, Array const &queries) {
    Triangles triangles(mesh);
    auto visit = [](RTCPointQueryFunctionArguments *arguments) {
        RTCPointQuery &query = *arguments->query;
        float squared = static_cast<Triangles *>(arguments->userPtr)->squaredDistance(arguments->primID, {query.x, query.y, query.z});
        if (!(squared < query.radius * query.radius)) return false;
        query.radius = std::sqrt(squared);
        return true;
    };
    Array results(queries.size() / 3);
    double seconds = best([&] {
        for (size_t i = 0; i < results.size(); ++i) {
            RTCPointQuery query{float(queries[3 * i]), float(queries[3 * i + 1]), float(queries[3 * i + 2]), 0, INFINITY};
            RTCPointQueryContext context;
            rtcInitPointQueryContext(&context);
            rtcPointQuery(triangles.scene, &query, &context, visit, &triangles);
            results[i] = query.radius;
        }
    });
    writeArray({seconds});
    writeArray(results);
}
