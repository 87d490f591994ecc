// The peers' side of the benchmark: OpenSubdiv and Embree on one thread.
//
// Usage: peers bfr|refine|embree. Standard input and output are arrays of doubles, each preceded by its length.
// In: [1 for Loop], face sizes, face vertices, points, creases as (a, b, sharpness), corners as (a, sharpness),
// [1 to round corners], then the queries. Out: the best times in seconds with any other figures, then the results.

#include <embree3/rtcore.h>
#include <opensubdiv/bfr/refinerSurfaceFactory.h>
#include <opensubdiv/bfr/surface.h>
#include <opensubdiv/far/primvarRefiner.h>
#include <opensubdiv/far/stencilTableFactory.h>
#include <opensubdiv/far/topologyDescriptor.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

using namespace OpenSubdiv;
using Array = std::vector<double>;

static Array readArray() {
    double length = 0;
    if (fread(&length, 8, 1, stdin) != 1) exit(1);
    Array array(static_cast<size_t>(length));
    if (fread(array.data(), 8, array.size(), stdin) != array.size()) exit(1);
    return array;
}

static void writeArray(Array const &array) {
    double length = array.size();
    fwrite(&length, 8, 1, stdout);
    fwrite(array.data(), 8, array.size(), stdout);
}

// The best of at least five runs, and of as many as fit in half a second. The Rust side times itself the same way.
template <class Work> static double best(Work work) {
    double least = INFINITY, total = 0;
    for (int run = 0; run < 5 || total < 0.5; ++run) {
        auto start = std::chrono::steady_clock::now();
        work();
        double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        least = std::min(least, seconds);
        total += seconds;
    }
    return least;
}

struct Point {
    double x[3];
    void Clear() { x[0] = x[1] = x[2] = 0; }
    void AddWithWeight(Point const &other, double weight) {
        for (int i = 0; i < 3; ++i) x[i] += weight * other.x[i];
    }
};

struct Mesh {
    bool loop, rounded;
    std::vector<int> sizes, indices, creases, corners;
    std::vector<float> creaseWeights, cornerWeights;
    Array points;

    Mesh() {
        loop = readArray()[0] == 1;
        for (double size : readArray()) sizes.push_back(size);
        for (double index : readArray()) indices.push_back(index);
        points = readArray();
        Array edges = readArray(), vertices = readArray();
        for (size_t i = 0; i < edges.size(); ++i) i % 3 == 2 ? creaseWeights.push_back(edges[i]) : creases.push_back(edges[i]);
        for (size_t i = 0; i < vertices.size(); ++i) i % 2 ? cornerWeights.push_back(vertices[i]) : corners.push_back(vertices[i]);
        rounded = readArray()[0] == 1;
    }

    std::unique_ptr<Far::TopologyRefiner> refiner() const {
        Far::TopologyDescriptor mesh;
        mesh.numVertices = points.size() / 3;
        mesh.numFaces = sizes.size();
        mesh.numVertsPerFace = sizes.data();
        mesh.vertIndicesPerFace = indices.data();
        mesh.numCreases = creaseWeights.size();
        mesh.creaseVertexIndexPairs = creases.data();
        mesh.creaseWeights = creaseWeights.data();
        mesh.numCorners = cornerWeights.size();
        mesh.cornerVertexIndices = corners.data();
        mesh.cornerWeights = cornerWeights.data();
        Sdc::Options rules;
        rules.SetVtxBoundaryInterpolation(rounded ? Sdc::Options::VTX_BOUNDARY_EDGE_ONLY : Sdc::Options::VTX_BOUNDARY_EDGE_AND_CORNER);
        using Factory = Far::TopologyRefinerFactory<Far::TopologyDescriptor>;
        return std::unique_ptr<Far::TopologyRefiner>(Factory::Create(mesh, Factory::Options(loop ? Sdc::SCHEME_LOOP : Sdc::SCHEME_CATMARK, rules)));
    }
};

// Queries: (face, corner, u, v). Out: [preparing, evaluating], then position and tangents.
static void bfr(Mesh const &mesh, Array const &queries) {
    std::vector<Bfr::Surface<double>> surfaces;
    std::vector<Array> patchPoints;
    double preparing = best([&] {
        auto refiner = mesh.refiner();
        Bfr::RefinerSurfaceFactory<> factory(*refiner);
        surfaces = std::vector<Bfr::Surface<double>>(mesh.sizes.size());
        patchPoints.assign(surfaces.size(), Array());
        for (size_t face = 0; face < surfaces.size(); ++face) {
            factory.InitVertexSurface(face, &surfaces[face]);
            patchPoints[face].resize(3 * surfaces[face].GetNumPatchPoints());
            surfaces[face].PreparePatchPoints(mesh.points.data(), 3, patchPoints[face].data(), 3);
        }
    });
    struct Query { int face; double uv[2]; };
    std::vector<Query> ready;
    for (size_t i = 0; i < queries.size(); i += 4) {
        Query query{static_cast<int>(queries[i]), {queries[i + 2], queries[i + 3]}};
        auto parameters = surfaces[query.face].GetParameterization();
        if (parameters.HasSubFaces()) parameters.ConvertNormalizedSubFaceToCoord(queries[i + 1], &queries[i + 2], query.uv);
        ready.push_back(query);
    }
    Array results(9 * ready.size());
    double evaluating = best([&] {
        double *out = results.data();
        for (Query const &query : ready) {
            surfaces[query.face].Evaluate(query.uv, patchPoints[query.face].data(), 3, out, out + 3, out + 6);
            out += 9;
        }
    });
    writeArray({preparing, evaluating});
    writeArray(results);
}

// Sums tetrahedra from the origin: the volume and, if asked, the first and second moments.
template <bool Moments> static Array sumTriangles(Far::TopologyLevel const &level, Point const *points) {
    std::array<double, 10> sums{};
    for (int face = 0; face < level.GetNumFaces(); ++face) {
        auto vertices = level.GetFaceVertices(face);
        for (int k = 2; k < vertices.size(); ++k) {
            double const *a = points[vertices[0]].x, *b = points[vertices[k - 1]].x, *c = points[vertices[k]].x;
            double det = a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) + a[2] * (b[0] * c[1] - b[1] * c[0]);
            sums[0] += det;
            for (int i = 0; Moments && i < 3; ++i) {
                int j = (i + 1) % 3;
                double s = a[i] + b[i] + c[i], t = a[j] + b[j] + c[j];
                sums[1 + i] += det * s;
                sums[4 + i] += det * (s * s + a[i] * a[i] + b[i] * b[i] + c[i] * c[i]);
                sums[7 + i] += det * (s * t + a[i] * a[j] + b[i] * b[j] + c[i] * c[j]);
            }
        }
    }
    for (int i = 0; i < 10; ++i) sums[i] /= i == 0 ? 6 : i < 4 ? 24 : 120;
    return Array(sums.begin(), sums.end());
}

// Out: [arrays to volume, arrays to moments, new positions to volume], then the moments of 1, x, y, z, xx, yy, zz, xy,
// yz and zx. New positions take the quicker of refining again and a stencil table.
static void refine(Mesh const &mesh) {
    const int levels = 4;
    std::unique_ptr<Far::TopologyRefiner> refiner;
    std::vector<Point> points;
    auto const *controls = reinterpret_cast<Point const *>(mesh.points.data());
    auto prepare = [&] {
        refiner = mesh.refiner();
        refiner->RefineUniform(Far::TopologyRefiner::UniformOptions(levels));
        points.resize(refiner->GetNumVerticesTotal());
    };
    auto interpolate = [&] {
        Far::PrimvarRefinerReal<double> rules(*refiner);
        Point *coarse = points.data();
        std::copy(controls, controls + mesh.points.size() / 3, coarse);
        for (int level = 1; level <= levels; ++level) {
            Point *fine = coarse + refiner->GetLevel(level - 1).GetNumVertices();
            rules.Interpolate(level, coarse, fine);
            coarse = fine;
        }
        return coarse;
    };
    Array volume, moments;
    double toVolume = best([&] { prepare(); volume = sumTriangles<false>(refiner->GetLevel(levels), interpolate()); });
    double toMoments = best([&] { prepare(); moments = sumTriangles<true>(refiner->GetLevel(levels), interpolate()); });
    double again = best([&] { volume = sumTriangles<false>(refiner->GetLevel(levels), interpolate()); });
    Far::StencilTableFactoryReal<double>::Options options;
    options.generateIntermediateLevels = false;
    std::unique_ptr<Far::StencilTableReal<double> const> stencils(Far::StencilTableFactoryReal<double>::Create(*refiner, options));
    double byStencils = best([&] {
        stencils->UpdateValues(controls, points.data());
        volume = sumTriangles<false>(refiner->GetLevel(levels), points.data());
    });
    moments[0] = volume[0];
    writeArray({toVolume, toMoments, std::min(again, byStencils)});
    writeArray(moments);
}

// Queries: (origin, direction). Out: [tracing, bytes held], then each ray's t, or infinity.
static void embree(Mesh const &mesh, Array const &queries) {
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
    rtcCommitGeometry(geometry);
    RTCScene scene = rtcNewScene(device);
    rtcAttachGeometry(scene, geometry);
    rtcCommitScene(scene);
    Array results(queries.size() / 6);
    double tracing = best([&] {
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
    writeArray({tracing, double(bytes)});
    writeArray(results);
}

int main(int count, char **arguments) {
    std::string work = count > 1 ? arguments[1] : "";
    Mesh mesh;
    Array queries = readArray();
    if (work == "bfr") bfr(mesh, queries);
    else if (work == "refine") refine(mesh);
    else if (work == "embree") embree(mesh, queries);
    else return 2;
}
